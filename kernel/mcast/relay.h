/* SPDX-License-Identifier: GPL-2.0-only */
/* Relay state: for which previous hops this router relays. */
#ifndef _MANETFWD_MCAST_RELAY_H
#define _MANETFWD_MCAST_RELAY_H

#include "core/net.h"
#include "mcast/rule.h"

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
	bool symmetric;
	bool selector;
};

struct mf_link {
	u32 ifindex;
	u8 family;
	u8 mode;
	unsigned int n_neighbors;
	struct mf_neighbor *neighbors;	/* sorted */
};

struct mf_relay {
	struct rcu_head rcu;
	unsigned int generation;
	unsigned int n_links;
	unsigned int n_neighbors;
	struct mf_link links[MF_RELAY_MAX_LINKS];
	struct mf_neighbor neighbors[];
};

enum mf_relay_verdict mf_relay_heard(struct mf_net *mn, int ifindex, bool ipv6,
				     const struct mf_lladdr *hop);
void mf_link_index(struct mf_link *link);
void mf_relay_replace(struct mf_net *mn, struct mf_relay *relay);

#endif /* _MANETFWD_MCAST_RELAY_H */
