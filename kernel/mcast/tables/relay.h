/* SPDX-License-Identifier: GPL-2.0-only */
/* Relay state: for which previous hops this router relays. */
#ifndef _MANETFWD_MCAST_TABLES_RELAY_H
#define _MANETFWD_MCAST_TABLES_RELAY_H

#include <linux/refcount.h>

#include "core/iface.h"
#include "mcast/rule.h"
#include "mcast/tuning.h"

#define MF_RELAY_MAX_LINKS (2 * MANETFWD_MAX_IFACES)

/* A link-layer address, filled up with zeros so that it compares as one word. */
struct mf_lladdr {
	union {
		u8 bytes[MANETFWD_MAX_LLADDR];
		u64 word;
	};
	u8 len;
};

struct mf_neighbor {
	struct mf_lladdr addr;
	unsigned long heard;	/* jiffies, made odd; 0 for never */
	unsigned long asked;	/* likewise, when it last asked for a packet that it had missed */
	const u8 *reach;	/* the percentage of its frames that each target hears; or NULL */
	u32 bitrate;		/* of unicast frames to it, in kbit/s; 0 if not known */
	u8 target;		/* its place among them, from 1; 0 for none */
	bool symmetric;
	bool selector;
	bool tree;
};

struct mf_link {
	u32 ifindex;
	u8 family;
	u8 mode;
	u8 radio;
	u8 n_targets;
	bool complete;
	u32 bitrate;
	const u8 *own_reach;	/* this router's reach of each target; NULL without cover */
	u64 tree;		/* a bit for each target that is on the tree */
	unsigned int n_neighbors;
	struct mf_neighbor *neighbors;	/* sorted */
};

/* The links' @own_reach and the neighbours' @reach lie behind @neighbors. */
struct mf_relay {
	struct rcu_head rcu;
	refcount_t users;	/* the namespace, and each held packet */
	unsigned int generation;
	unsigned int n_links;
	unsigned int n_neighbors;
	struct mf_link links[MF_RELAY_MAX_LINKS];
	struct mf_neighbor neighbors[];
};

/*
 * The one rule for whether a sender is a known neighbour. @neighbor is its mf_link_find(). The
 * agent must have listed it and, where cover is in force, have said which targets hear it.
 */
static inline bool mf_link_knows(const struct mf_link *link, const struct mf_neighbor *neighbor)
{
	return neighbor && (!link->own_reach || neighbor->reach);
}

static inline u64 mf_link_targets(const struct mf_link *link)
{
	return link->n_targets ? GENMASK_ULL(link->n_targets - 1, 0) : 0;
}

/* Return: @neighbor, which may be NULL, as a set of its link's targets. */
static inline u64 mf_target_bit(const struct mf_neighbor *neighbor)
{
	return neighbor && neighbor->target ? BIT_ULL(neighbor->target - 1) : 0;
}

/* In kbit/s. @link may be NULL. */
static inline u32 mf_link_bitrate(const struct mf_iface *iface, const struct mf_link *link)
{
	return mf_iface_rule(iface)->bitrate ?: (link ? link->bitrate : 0) ?: MF_DEFAULT_BITRATE;
}

/* In kbit/s, on a link that sends multicast at @kbits. @neighbor may be NULL. */
static inline u32 mf_neighbor_bitrate(const struct mf_neighbor *neighbor, u32 kbits)
{
	return (neighbor ? neighbor->bitrate : 0) ?: MF_DEFAULT_UNICAST_SPEEDUP * kbits;
}

/* A radio spends a tenth of a second on a unicast frame that fails, while all else waits. */
static inline bool mf_unicast_may_fail(const struct mf_neighbor *neighbor, u32 multicast_kbits)
{
	return mf_neighbor_bitrate(neighbor, multicast_kbits) < multicast_kbits;
}

const struct mf_link *mf_relay_link(const struct mf_relay *relay, int ifindex, bool ipv6);
const struct mf_link *mf_relay_device(const struct mf_relay *relay, const struct mf_iface *iface);
struct mf_neighbor *mf_link_find(const struct mf_link *link, const struct mf_lladdr *addr);
u32 mf_iface_bitrate(const struct mf_iface *iface);
void mf_relay_put(struct mf_relay *relay);
void mf_link_index(struct mf_link *link);
void mf_relay_replace(struct mf_net *mn, struct mf_relay *relay);

#endif /* _MANETFWD_MCAST_TABLES_RELAY_H */
