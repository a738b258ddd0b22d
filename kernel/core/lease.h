/* SPDX-License-Identifier: GPL-2.0-only */
#ifndef _MANETFWD_CORE_LEASE_H
#define _MANETFWD_CORE_LEASE_H

#include <linux/workqueue.h>
#include <net/genetlink.h>

struct mf_net;

/**
 * struct mf_lease - one socket's hold on the protocol state
 * @held: read without a lock by the packet path
 * @late_since: likewise; when the holder fell behind, in jiffies made odd; 0 if it has not
 * @portid: the holder
 * @expires: in jiffies; also the end of a script's relay state, while not @held
 * @work: runs at @expires
 */
struct mf_lease {
	bool held;
	unsigned long late_since;
	u32 portid;
	unsigned long expires;
	struct delayed_work work;
};

extern struct notifier_block mf_lease_notifier;

/* The clock by which gates close, in jiffies. It stands still while the holder is late. */
static inline unsigned long mf_lease_clock(const struct mf_lease *lease)
{
	return READ_ONCE(lease->late_since) ?: jiffies;
}

void mf_lease_init(struct mf_net *mn);
void mf_lease_exit(struct mf_net *mn);

/* Under mf_net.lock: 0 if the request's sender holds the lease, else -ESTALE in words. */
int mf_lease_check(struct mf_net *mn, struct genl_info *info);
int mf_lease_borrow(struct mf_net *mn, struct genl_info *info, u32 msecs);
int mf_lease_hold(struct mf_net *mn, struct genl_info *info, u32 msecs);
void mf_lease_end(struct mf_net *mn);
struct sk_buff *mf_lease_message(struct mf_net *mn, struct genl_info *info, bool fresh);

#endif /* _MANETFWD_CORE_LEASE_H */
