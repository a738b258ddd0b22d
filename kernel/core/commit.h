/* SPDX-License-Identifier: GPL-2.0-only */
/* Putting a configuration in force, in the forwarders and on the interfaces. */
#ifndef _MANETFWD_CORE_COMMIT_H
#define _MANETFWD_CORE_COMMIT_H

#include "core/config.h"

int mf_config_commit(struct mf_net *mn, struct mf_config *config, struct netlink_ext_ack *extack);
void mf_config_deactivate(struct mf_net *mn);

#endif /* _MANETFWD_CORE_COMMIT_H */
