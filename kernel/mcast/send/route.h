/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * The route of a copy. Linux looks one up for each, at a quarter of what a whole relay
 * costs here. Nearly always it says nothing but the device, and an interface remembers
 * for which groups that is so.
 */
#ifndef _MANETFWD_MCAST_SEND_ROUTE_H
#define _MANETFWD_MCAST_SEND_ROUTE_H

#include <net/addrconf.h>

#include "base/stack.h"
#include "mcast/packet/packet.h"

int mf_route_init(struct mf_iface *iface);
void mf_route_exit(struct mf_iface *iface);
enum mf_counter mf_route_lookup(const struct mf_packet *pkt, struct mf_iface *out,
				struct sk_buff *skb, u32 tag);

/*
 * A keyed hash of the group and of all that its route depends on. Linux counts changes
 * of its tables, but not every removal of an IPv6 route, so the time is in it too.
 */
static inline u32 mf_route_tag(const struct mf_packet *pkt, const struct net *net,
			       const struct net_device *dev, bool ipv6)
{
	const u32 *key = pkt->mn->mcast->source_key, *word = (__force u32 *)pkt->daddr.s6_addr32;
	u32 state = jiffies / rounddown_pow_of_two(HZ);
	u64 sum;

	if (ipv6) {
		const struct inet6_dev *idev = __in6_dev_get(dev);

#if IS_ENABLED(CONFIG_IPV6)
		state += rt_genid_ipv6(net);
#endif
		if (likely(idev && !READ_ONCE(idev->cnf.disable_ipv6)))
			state += READ_ONCE(idev->cnf.mtu6) << 16;
		sum = mul_u32_u32(word[0] + key[0], word[1] + key[1]) +
		      mul_u32_u32(word[2] + key[2], word[3] + key[3]);
	} else {
		state += rt_genid_ipv4(net) + (pkt->headers.dscp << 26);
		sum = mul_u32_u32(word[3], key[3]);
	}
	return ((u32)(sum >> 32) + (u32)sum + state) * GOLDEN_RATIO_32;
}

static inline u32 *mf_route_slot(struct mf_iface *out, u32 tag)
{
	return &out->mcast->plain_routes[tag >> (32 - MF_PLAIN_ROUTE_BITS)];
}

/* Return: whether a copy for @out, whose mf_route_tag() is @tag, needs no mf_route_lookup(). */
static inline bool mf_route_is_plain(const struct net *net, struct mf_iface *out, u32 tag)
{
	return likely(READ_ONCE(*mf_route_slot(out, tag)) == tag) && likely(!mf_ipsec_in_use(net));
}

#endif /* _MANETFWD_MCAST_SEND_ROUTE_H */
