/* SPDX-License-Identifier: GPL-2.0-only */
/* Listeners to gated groups behind edge interfaces, as the agent has learned them. */
#ifndef _MANETFWD_MCAST_MEMBER_H
#define _MANETFWD_MCAST_MEMBER_H

#include <linux/manetfwd.h>
#include <linux/rhashtable.h>
#include <linux/xarray.h>
#include <net/genetlink.h>

/**
 * struct mf_members - changed under mf_net.lock, read under RCU
 * @table: by interface and group
 * @order: by number, so that a dump can resume
 * @count: at most MANETFWD_MAX_MEMBERS; more are refused
 */
struct mf_members {
	struct rhashtable table;
	struct xarray order;
	unsigned int count;
};

extern const struct nla_policy mf_member_policy[MANETFWD_A_MEMBER_MAX + 1];

int mf_members_init(struct mf_members *members);
void mf_members_exit(struct mf_members *members);
void mf_members_flush(struct mf_members *members);
bool mf_members_want(struct mf_members *members, int ifindex, const struct in6_addr *source,
		     const struct in6_addr *group);

int mf_member_set(struct sk_buff *skb, struct genl_info *info);
int mf_member_del(struct sk_buff *skb, struct genl_info *info);
int mf_member_dump(struct sk_buff *skb, struct netlink_callback *cb);

#endif /* _MANETFWD_MCAST_MEMBER_H */
