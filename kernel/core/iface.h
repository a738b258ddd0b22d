/* SPDX-License-Identifier: GPL-2.0-only */
/* A device that an interface rule has claimed. */
#ifndef _MANETFWD_CORE_IFACE_H
#define _MANETFWD_CORE_IFACE_H

#include <linux/netfilter_netdev.h>

#include "base/nf_hooks.h"
#include "core/config.h"

struct mf_mcast_iface;

/**
 * struct mf_iface - an attached device; found under RCU or RTNL
 * @dev: the device, which outlives this
 * @mn: its namespace
 * @rule: its rule, inside the configuration; NULL only until it has a slot
 * @bit: its slot, as a set of one
 * @egress: where packets from it may go, given roles, directions and domains
 * @radio: enum manetfwd_radio, as the relay state has it; written under RTNL
 * @counters: the same as the namespace's; five of them are kept
 * @mcast: multicast forwarding's own
 * @node: on a private list while it is being attached or detached
 */
struct mf_iface {
	struct net_device *dev;
	struct mf_net *mn;
	const struct mf_rule __rcu *rule;
	u32 bit;
	u32 egress;
	u8 radio;
	struct mf_counters __percpu *counters;
	struct mf_mcast_iface *mcast;
	struct list_head node;
};

extern struct notifier_block mf_iface_notifier;

static inline const struct mf_rule *mf_iface_rule(const struct mf_iface *iface)
{
	return rcu_dereference_rtnl(iface->rule);
}

/**
 * mf_iface_next() - take the next interface out of a set
 * @mn: the namespace, under RCU or RTNL
 * @set: a mask of slots; those that have emptied since it was made are skipped
 *
 * Return: the interface, or NULL when @set is used up.
 */
static inline struct mf_iface *mf_iface_next(const struct mf_net *mn, u32 *set)
{
	while (*set) {
		struct mf_iface *iface = rcu_dereference_rtnl(mn->ifaces[__ffs(*set)]);

		*set &= *set - 1;
		if (likely(iface))
			return iface;
	}
	return NULL;
}

/* Return: the interface on the device @ifindex, or NULL. Under RCU or RTNL. */
static inline struct mf_iface *mf_iface_find(const struct mf_net *mn, int ifindex)
{
	unsigned long set;

	for (set = READ_ONCE(mn->slots); set; set &= set - 1) {
		unsigned long slot = __ffs(set);

		if (READ_ONCE(mn->ifindex[slot]) == ifindex)
			return rcu_dereference_rtnl(mn->ifaces[slot]);
	}
	return NULL;
}

/* Counts for the namespace and for the device. Bottom halves must be off. */
static inline void mf_iface_count(const struct mf_iface *iface, enum mf_counter which)
{
	mf_counters_inc(iface->mn->counters, which);
	mf_counters_inc(iface->counters, which);
}

/* Our egress hook has nothing to do for a relayed @frame. If there is no other, save the call. */
static inline void mf_iface_skip_egress(const struct mf_iface *out, struct sk_buff *frame)
{
	if (mf_nf_is_only_egress(frame->dev, out))
		nf_skip_egress(frame, true);
}

bool mf_iface_may_be_radio(const struct mf_iface *iface);
bool mf_iface_self_floods(const struct mf_iface *iface);
bool mf_iface_unicasts(const struct mf_iface *iface);
int mf_ifaces_prepare(struct mf_net *mn, const struct mf_config *config, struct list_head *fresh,
		      struct netlink_ext_ack *extack);
void mf_ifaces_commit(struct mf_net *mn, const struct mf_config *config, struct list_head *fresh);
void mf_ifaces_follow(struct work_struct *work);

#endif /* _MANETFWD_CORE_IFACE_H */
