/* SPDX-License-Identifier: GPL-2.0-only */
/* Relay state: for which previous hops this router relays. */
#ifndef _MANETFWD_MCAST_RELAY_H
#define _MANETFWD_MCAST_RELAY_H

#include <linux/manetfwd.h>
#include <net/genetlink.h>

struct mf_net;

/* A link-layer address, filled up with zeros so that it compares as one word. */
struct mf_lladdr {
	union {
		u8 bytes[MANETFWD_MAX_LLADDR];
		u64 word;
	};
	u8 len;
};

enum mf_relay_verdict {
	MF_RELAY_YES,
	MF_RELAY_NO,
	MF_RELAY_BAR,	/* no, nor any later copy onto this interface: RFC 6621 B.2, rule 2 */
};

extern const struct nla_policy mf_relay_policy[MANETFWD_A_RELAY_MAX + 1];

enum mf_relay_verdict mf_relay_heard(struct mf_net *mn, int ifindex, bool ipv6,
				     const struct mf_lladdr *hop);
void mf_relay_clear(struct mf_net *mn);
int mf_relay_set(struct sk_buff *skb, struct genl_info *info);
int mf_relay_dump(struct sk_buff *skb, struct netlink_callback *cb);

#endif /* _MANETFWD_MCAST_RELAY_H */
