/* SPDX-License-Identifier: GPL-2.0-only */
/* Listeners to gated groups behind edge interfaces, as the agent has learned them. */
#ifndef _MANETFWD_MCAST_TABLES_MEMBER_H
#define _MANETFWD_MCAST_TABLES_MEMBER_H

#include <linux/rhashtable.h>
#include <linux/xarray.h>

#include "base/prefix.h"

struct mf_member_key {
	struct in6_addr group;
	u32 ifindex;
};

struct mf_member {
	struct rhash_head node;
	struct mf_member_key key;
	struct rcu_head rcu;
	u32 number;
	bool exclude;
	unsigned int n_sources;
	struct in6_addr sources[];
};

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

static inline struct in6_addr mf_every_group(const struct in6_addr *like)
{
	struct in6_addr addr = {};

	if (ipv6_addr_v4mapped(like))
		ipv6_addr_set_v4mapped(0, &addr);
	return addr;
}

int mf_members_init(struct mf_members *members);
void mf_members_exit(struct mf_members *members);
void mf_members_flush(struct mf_members *members);
bool mf_members_want(struct mf_members *members, int ifindex, const struct in6_addr *source,
		     const struct in6_addr *group);

struct mf_member *mf_member_find(struct mf_members *members, const struct mf_member_key *key);
int mf_member_insert(struct mf_members *members, struct mf_member *member,
		     struct netlink_ext_ack *extack);
void mf_member_remove(struct mf_members *members, struct mf_member *member);

#endif /* _MANETFWD_MCAST_TABLES_MEMBER_H */
