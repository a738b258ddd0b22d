/* SPDX-License-Identifier: GPL-2.0-only */
/* Configuring DFF in a namespace. */
#ifndef _MANETFWD_DFF_STATE_H
#define _MANETFWD_DFF_STATE_H

#include "port.h"

extern const struct mf_forwarder dff_forwarder;

int dff_mesh_under_require(struct netlink_ext_ack *extack);
int dff_net_configure(struct mf_dff_net *dn, const struct dff_config *config,
		      struct dff_neighbors *neighbors, struct netlink_ext_ack *extack);
void dff_net_lease_neighbors(struct mf_dff_net *dn, struct dff_neighbors *neighbors);

/* For manetfwd_lowpan.ko. */
void dff_mesh_under_register(const struct dff_mode *mode);
void dff_mesh_under_unregister(void);

#endif /* _MANETFWD_DFF_STATE_H */
