// SPDX-License-Identifier: GPL-2.0-only
/* Turning an skb of any shape into a parsed packet. */
#include "mcast/packet/packet.h"

/* A packet must hash the same before and after some device has finished its checksum. */
static enum mf_counter mf_packet_finish_checksum(struct mf_packet *pkt)
{
	struct sk_buff *skb = pkt->skb;
	int start = skb_checksum_start_offset(skb);
	int end = start + skb->csum_offset + sizeof(__sum16);
	int payload = skb_network_offset(skb) + (pkt->ipv6 ? MF_IPV6_HLEN : MF_IPV4_HLEN);

	if (start < payload || end > skb->len)
		return MF_MALFORMED;
	if (!pskb_may_pull(skb, end) || skb_checksum_help(skb))
		return MF_NO_MEMORY;
	return MF_OK;
}

/* Fills in @pkt->headers. The skb must not be GSO, and its data may move. */
enum mf_counter mf_packet_parse(struct mf_packet *pkt)
{
	enum mf_parse_result result;
	enum mf_counter why;

	mf_packet_peek(pkt);
	if (pkt->skb->ip_summed == CHECKSUM_PARTIAL) {
		why = mf_packet_finish_checksum(pkt);
		if (why)
			return why;
	}
	result = mf_packet_parse_head(pkt);
	if (likely(result == MF_PARSE_OK))
		return MF_OK;

	if (result == MF_PARSE_SHORT) {
		if (skb_linearize(pkt->skb))
			return MF_NO_MEMORY;
		result = mf_packet_parse_head(pkt);
	}
	if (result == MF_PARSE_OK)
		return MF_OK;
	return result == MF_PARSE_INVALID ? MF_INVALID : MF_MALFORMED;
}

/* Counts and traces a verdict; @where is the interface that it is about. */
void mf_note_on(const struct mf_packet *pkt, const struct mf_iface *where, enum mf_counter verdict)
{
	mf_count_event(pkt->mn, verdict, where->dev->ifindex, &pkt->saddr, &pkt->daddr);
	trace_manetfwd_verdict(where->dev, &pkt->saddr, &pkt->daddr, &pkt->headers, verdict);
}

/* The protocols that run a link are no news, so they are not counted. */
void mf_packet_note_link_local(struct mf_packet *pkt, enum mf_counter why)
{
	bool control = pkt->ipv6 ? ipv6_hdr(pkt->skb)->nexthdr == IPPROTO_ICMPV6 :
				   ip_hdr(pkt->skb)->protocol == IPPROTO_IGMP;

	mf_packet_peek(pkt);
	if (pkt->headers.ttl > 1 && !control && !mf_packet_is_for_neighbor_routers(pkt))
		mf_note(pkt, why);
}

/* Frees @skb so that a drop monitor sees faults, and not the duplicates that flooding makes. */
void mf_packet_drop(struct sk_buff *skb, enum mf_counter why)
{
	switch (why) {
	case MF_OK:
	case MF_DUPLICATES:
	case MF_OWN_SOURCE:
	case MF_OWN_MAC:
		consume_skb(skb);
		break;
	case MF_MALFORMED:
	case MF_INVALID:
		kfree_skb_reason(skb, SKB_DROP_REASON_IP_INHDR);
		break;
	case MF_TOO_BIG:
		kfree_skb_reason(skb, SKB_DROP_REASON_PKT_TOO_BIG);
		break;
	case MF_NO_ROUTE:
		kfree_skb_reason(skb, SKB_DROP_REASON_IP_OUTNOROUTES);
		break;
	case MF_IPSEC_REFUSED:
		kfree_skb_reason(skb, SKB_DROP_REASON_XFRM_POLICY);
		break;
	case MF_NO_MEMORY:
		kfree_skb_reason(skb, SKB_DROP_REASON_NOMEM);
		break;
	default:
		kfree_skb(skb);
	}
}

/* Counts @why and frees @skb. Return: the hook's verdict. */
unsigned int mf_packet_refuse(const struct mf_packet *pkt, struct sk_buff *skb, enum mf_counter why)
{
	mf_note(pkt, why);
	mf_packet_drop(skb, why);
	return NF_STOLEN;
}
