// SPDX-License-Identifier: GPL-2.0-only
/* Fragmentation without a route, which the stack's whole-packet functions need. */
#include <net/ip.h>
#include <net/ipv6.h>

#include "mcast/packet/packet.h"
#include "mcast/send/fragment.h"

#define MF_FRAGMENT_UNIT 8

static enum mf_counter mf_fragment_done(struct sk_buff *skb, struct sk_buff_head *fragments,
					enum mf_counter why)
{
	if (why)
		__skb_queue_purge(fragments);
	mf_packet_drop(skb, why);
	return why;
}

/* RFC 791: only options with the copied flag go into later fragments. */
static void mf_blank_uncopied_options(struct iphdr *iph)
{
	u8 *at = (u8 *)(iph + 1), *end = (u8 *)iph + iph->ihl * 4;

	while (end - at >= 2 && *at != IPOPT_END) {
		int len = *at == IPOPT_NOOP ? 1 : clamp_t(int, at[1], 2, end - at);

		if (!IPOPT_COPIED(*at))
			memset(at, IPOPT_NOOP, len);
		at += len;
	}
}

/* The IP header must be writable. */
enum mf_counter mf_fragment_ipv4(struct sk_buff *skb, unsigned int mtu,
				 struct sk_buff_head *fragments)
{
	unsigned int hlen = ip_hdrlen(skb);
	struct ip_frag_state state;
	struct sk_buff *fragment;

	__skb_queue_head_init(fragments);
	/* User space may have had it from a netfilter queue, and changed it. */
	if (hlen < sizeof(struct iphdr) || hlen > skb_headlen(skb))
		return mf_fragment_done(skb, fragments, MF_MALFORMED);
	if (mtu < hlen + MF_FRAGMENT_UNIT)
		return mf_fragment_done(skb, fragments, MF_TOO_BIG);

	ip_frag_init(skb, hlen, LL_RESERVED_SPACE(skb->dev), mtu - hlen, false, &state);
	while (state.left) {
		fragment = ip_frag_next(skb, &state);
		if (IS_ERR(fragment))
			return mf_fragment_done(skb, fragments, MF_NO_MEMORY);
		fragment->skb_iif = skb->skb_iif;
		__skb_queue_tail(fragments, fragment);
		mf_blank_uncopied_options(ip_hdr(skb));
	}
	return mf_fragment_done(skb, fragments, MF_OK);
}

#if IS_ENABLED(CONFIG_IPV6)
enum mf_counter mf_fragment_ipv6(struct sk_buff *skb, unsigned int mtu,
				 struct sk_buff_head *fragments)
{
	struct net_device *dev = skb->dev;
	struct ip6_frag_state state;
	struct sk_buff *fragment;
	u8 *previous, next;
	int hlen;

	__skb_queue_head_init(fragments);
	if (skb_linearize_cow(skb))
		return mf_fragment_done(skb, fragments, MF_NO_MEMORY);
	hlen = ip6_find_1stfragopt(skb, &previous);
	if (hlen < 0 || hlen >= skb->len ||
	    mtu < hlen + sizeof(struct frag_hdr) + MF_FRAGMENT_UNIT)
		return mf_fragment_done(skb, fragments, MF_TOO_BIG);

	next = *previous;
	*previous = NEXTHDR_FRAGMENT;
	ip6_frag_init(skb, hlen, mtu - hlen - sizeof(struct frag_hdr), dev->needed_tailroom,
		      LL_RESERVED_SPACE(dev), previous, next,
		      (__force __be32)get_random_u32(), &state);
	while (state.left) {
		fragment = ip6_frag_next(skb, &state);
		if (IS_ERR(fragment))
			return mf_fragment_done(skb, fragments, MF_NO_MEMORY);
		__skb_queue_tail(fragments, fragment);
	}
	return mf_fragment_done(skb, fragments, MF_OK);
}
#endif
