/* SPDX-License-Identifier: GPL-2.0-only */
#ifndef _MANETFWD_LEASE_H
#define _MANETFWD_LEASE_H

#include <linux/workqueue.h>
#include <net/genetlink.h>

struct mf_net;

/**
 * struct mf_lease - one socket's hold on the protocol state
 * @held: read without a lock by the packet path
 * @portid: the holder
 * @expires: in jiffies; also the end of a script's relay state, while not @held
 * @work: runs at @expires
 */
struct mf_lease {
	bool held;
	u32 portid;
	unsigned long expires;
	struct delayed_work work;
};

extern struct notifier_block mf_lease_notifier;

void mf_lease_init(struct mf_net *mn);
void mf_lease_exit(struct mf_net *mn);

/* Under mf_net.lock: 0 if the request's sender holds the lease, else -ESTALE in words. */
int mf_lease_check(struct mf_net *mn, struct genl_info *info);
int mf_lease_borrow(struct mf_net *mn, struct genl_info *info, u32 msecs);

int mf_lease_get(struct sk_buff *skb, struct genl_info *info);
int mf_lease_set(struct sk_buff *skb, struct genl_info *info);

#endif /* _MANETFWD_LEASE_H */
