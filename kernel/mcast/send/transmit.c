// SPDX-License-Identifier: GPL-2.0-only
/*
 * A copy goes straight to the device. The stack's own output would loop it back to
 * this host, and give the fragments of an IPv6 packet a new identity.
 */
#include <linux/icmpv6.h>

#include "mcast/decide/identify.h"
#include "mcast/send/fragment.h"
#include "mcast/send/link_header.h"
#include "mcast/send/transmit.h"

enum mf_counter mf_transmit_own(struct sk_buff *skb)
{
	return mf_add_any_header(skb, skb->dev) ?: mf_transmit_frame(skb);
}

/* For a copy whose packet is no longer at hand. */
enum mf_counter mf_transmit_plain(struct mf_iface *out, struct sk_buff *skb)
{
	return mf_add_any_header(skb, skb->dev) ?: mf_transmit_soon(out, skb);
}

/* @skb is left to the caller. */
static void mf_send_packet_too_big(struct mf_iface *out, struct sk_buff *skb, unsigned int mtu)
{
	struct mf_packet pkt;

	/* The sender may not know of the option, so it must leave room for that too. */
	mf_packet_init(&pkt, out, skb, true);
	if (!mf_packet_parse(&pkt) && pkt.headers.kind == MF_KIND_OPTION)
		mtu -= min_t(unsigned int, mtu,
			     ipv6_optlen((struct ipv6_opt_hdr *)(ipv6_hdr(skb) + 1)));
	memset(IP6CB(skb), 0, sizeof(*IP6CB(skb)));
	skb_dst_drop(skb);
	icmpv6_send(skb, ICMPV6_PKT_TOOBIG, 0, max_t(unsigned int, mtu, IPV6_MIN_MTU));
}

/* A router fragments only IPv4, which allows no ICMP error for multicast (RFC 1812). */
enum mf_counter mf_transmit_oversized(struct mf_iface *out, struct sk_buff *skb, unsigned int mtu)
{
	struct sk_buff_head fragments;
	enum mf_counter why;

	if (!mf_skb_may_fragment(skb)) {
		if (mf_skb_is_ipv6(skb))
			mf_send_packet_too_big(out, skb, mtu);
		mf_packet_drop(skb, MF_TOO_BIG);
		return MF_TOO_BIG;
	}
	why = mf_fragment_ipv4(skb, mtu, &fragments);
	if (!why)
		mf_count(out->mn, MF_FRAGMENTED);
	while ((skb = __skb_dequeue(&fragments))) {
		mf_record_generated(out, skb, false);
		why = mf_transmit_plain(out, skb) ?: why;
	}
	return why;
}
