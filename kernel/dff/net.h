/* SPDX-License-Identifier: GPL-2.0-only */
/* What DFF keeps for a namespace. Written under RTNL, but for the lease; read under RCU. */
#ifndef _MANETFWD_DFF_NET_H
#define _MANETFWD_DFF_NET_H

#include <linux/netdevice.h>

#include "core/net.h"
#include "domain.h"
#include "packet.h"

struct dff_engine;

struct dff_neighbor {
	struct dff_hop hop;	/* if configured, the ifindex is that of @ifname, or 0 */
	struct in6_addr addrs[MANETFWD_DFF_MAX_ADDRS];
	char ifname[IFNAMSIZ];
	u8 addr_count;
	bool acks;
	bool short_acks;
	bool failed;		/* of a former neighbour: its link has failed since */
	u64 former_until;	/* and when it is forgotten, in jiffies */
};

/* The Symmetric Neighbor List (RFC 6971 section 6.1), or one source's part of it. */
struct dff_neighbors {
	struct rcu_head rcu;
	u32 count;
	struct dff_neighbor entries[];
};

/* @list may be NULL. */
static inline const struct dff_neighbor *dff_neighbors_find(const struct dff_neighbors *list,
							    const struct dff_hop *hop)
{
	u32 i;

	for (i = 0; list && i < list->count; i++) {
		if (dff_hop_equal(&list->entries[i].hop, hop))
			return &list->entries[i];
	}
	return NULL;
}

#define DFF_SOURCES	(MANETFWD_DFF_SOURCE_LEASE + 1)

/**
 * struct mf_dff_net - DFF in one namespace
 * @mn: the core's state
 * @config: never NULL
 * @neighbors: by &enum manetfwd_dff_source; NULL is empty
 * @former: those that have left the leased list, the latest first; see former.c
 * @engine: NULL while DFF is off
 * @ports: of &struct dff_port
 * @generation: counts changes of @config
 * @node: among the namespaces in which DFF is on; empty while it is off
 */
struct mf_dff_net {
	struct mf_net *mn;
	const struct dff_config __rcu *config;
	struct dff_neighbors __rcu *neighbors[DFF_SOURCES];
	struct dff_neighbors __rcu *former;
	struct dff_engine __rcu *engine;
	struct list_head ports;
	u32 generation;
	struct list_head node;
};

#define dff_count(dn, name)	mf_count((dn)->mn, MF_DFF_##name)

/* Counts the packet under dff_drop_@reason and frees it. */
#define dff_drop(dn, skb, reason)		\
do {						\
	dff_count(dn, DROP_##reason);		\
	kfree_skb(skb);				\
} while (0)

static inline struct mf_dff_net *dff_net_of(const struct net *net)
{
	return mf_net(net)->dff;
}

#endif /* _MANETFWD_DFF_NET_H */
