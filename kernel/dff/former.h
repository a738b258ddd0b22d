/* SPDX-License-Identifier: GPL-2.0-only */
/* Neighbours that the agent has listed, and lists no more. */
#ifndef _MANETFWD_DFF_FORMER_H
#define _MANETFWD_DFF_FORMER_H

#include "net.h"

/* Whether an entry of &mf_dff_net.former may still be tried. */
static inline bool dff_former_in_force(const struct dff_neighbor *neighbor)
{
	return !READ_ONCE(neighbor->failed) &&
	       time_before64(get_jiffies_64(), neighbor->former_until);
}

void dff_former_update(struct mf_dff_net *dn, const struct dff_neighbors *before,
		       const struct dff_neighbors *after);
const struct dff_neighbor *dff_former_find(struct mf_dff_net *dn, const struct dff_hop *hop);
void dff_former_failed(struct mf_dff_net *dn, const struct dff_hop *hop);

#endif /* _MANETFWD_DFF_FORMER_H */
