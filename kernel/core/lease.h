/* SPDX-License-Identifier: GPL-2.0-only */
#ifndef _MANETFWD_CORE_LEASE_H
#define _MANETFWD_CORE_LEASE_H

#include <net/genetlink.h>

#include "core/net.h"

extern struct notifier_block mf_lease_notifier;

void mf_lease_init(struct mf_net *mn);
void mf_lease_exit(struct mf_net *mn);

/* Under mf_net.lock: 0 if the request's sender holds the lease, else -ESTALE in words. */
int mf_lease_check(struct mf_net *mn, struct genl_info *info);
int mf_lease_borrow(struct mf_net *mn, struct genl_info *info, u32 msecs);
int mf_lease_hold(struct mf_net *mn, struct genl_info *info, u32 msecs);
void mf_lease_end(struct mf_net *mn);
struct sk_buff *mf_lease_message(struct mf_net *mn, struct genl_info *info, bool fresh);

#endif /* _MANETFWD_CORE_LEASE_H */
