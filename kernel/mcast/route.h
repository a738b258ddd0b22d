/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * The route of a copy. Linux looks one up for each, at a quarter of what a whole relay
 * costs here. Nearly always it says nothing but the device, and an interface remembers
 * for which groups that is so.
 */
#ifndef _MANETFWD_MCAST_ROUTE_H
#define _MANETFWD_MCAST_ROUTE_H

#include <net/addrconf.h>

#include "base/stack.h"
#include "mcast/packet.h"

int mf_route_init(struct mf_iface *iface);
void mf_route_exit(struct mf_iface *iface);
enum mf_counter mf_route_lookup(const struct mf_packet *pkt, struct mf_iface *out,
				struct sk_buff *skb, u32 tag);

static inline struct dst_entry *mf_route_plain(const struct mf_iface *iface, bool ipv6)
{
	return ipv6 ? iface->mcast->dst6 : iface->mcast->dst4;
}

/*
 * A keyed hash of the group and of all that its route depends on. Linux counts changes
 * of its tables, but not every removal of an IPv6 route, so the time is in it too.
 */
static inline u32 mf_route_tag(const struct mf_packet *pkt, const struct mf_iface *out)
{
	const u32 *key = pkt->mn->mcast->source_key, *word = (__force u32 *)pkt->daddr.s6_addr32;
	u32 state = jiffies / rounddown_pow_of_two(HZ);
	u64 sum = 0;

	if (mf_packet_is_ipv6(pkt)) {
		const struct inet6_dev *idev = __in6_dev_get(out->dev);

#if IS_ENABLED(CONFIG_IPV6)
		state += rt_genid_ipv6(pkt->mn->net);
#endif
		if (likely(idev && !READ_ONCE(idev->cnf.disable_ipv6)))
			state += READ_ONCE(idev->cnf.mtu6) << 16;
		sum = mul_u32_u32(word[0] + key[0], word[1] + key[1]);
	} else {
		state += rt_genid_ipv4(pkt->mn->net) + (pkt->headers.dscp << 26);
	}
	sum += mul_u32_u32(word[2] + key[2], word[3] + key[3]);
	return ((u32)(sum >> 32) + (u32)sum + state) * GOLDEN_RATIO_32;
}

static inline u32 *mf_route_slot(struct mf_iface *out, u32 tag)
{
	return &out->mcast->plain_routes[tag >> (32 - MF_PLAIN_ROUTE_BITS)];
}

/* Gives @skb, a copy for @out, its route, and its IPsec if a policy wants that. */
static inline enum mf_counter mf_route(const struct mf_packet *pkt, struct mf_iface *out,
				       struct sk_buff *skb)
{
	u32 tag = mf_route_tag(pkt, out);

	skb_dst_drop(skb);
	if (unlikely(READ_ONCE(*mf_route_slot(out, tag)) != tag || mf_ipsec_in_use(pkt->mn->net)))
		return mf_route_lookup(pkt, out, skb, tag);
	skb_dst_set_noref(skb, mf_route_plain(out, pkt->ipv6));
	return MF_OK;
}

#endif /* _MANETFWD_MCAST_ROUTE_H */
