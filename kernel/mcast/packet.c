// SPDX-License-Identifier: GPL-2.0-only
/* Turning an skb of any shape into a parsed packet. */
#include <net/checksum.h>

#include "mcast/packet.h"

/* The fixed header must be linear. Only what precedes parsing is filled in. */
void mf_packet_init(struct mf_packet *pkt, struct mf_iface *in, struct sk_buff *skb, bool ipv6)
{
	pkt->skb = skb;
	pkt->mn = in->mn;
	pkt->config = rcu_dereference(in->mn->config);
	pkt->in = in;
	pkt->ipv6 = ipv6;
	pkt->hop = (struct mf_lladdr){};
	pkt->heard = false;
	pkt->relay = MF_RELAY_YES;
	if (mf_packet_is_ipv6(pkt)) {
		memcpy(&pkt->saddr, &ipv6_hdr(skb)->saddr, sizeof(pkt->saddr));
		memcpy(&pkt->daddr, &ipv6_hdr(skb)->daddr, sizeof(pkt->daddr));
		pkt->headers.ttl = ipv6_hdr(skb)->hop_limit;
	} else {
		ipv6_addr_set_v4mapped(get_unaligned(&ip_hdr(skb)->saddr), &pkt->saddr);
		ipv6_addr_set_v4mapped(get_unaligned(&ip_hdr(skb)->daddr), &pkt->daddr);
		pkt->headers.ttl = ip_hdr(skb)->ttl;
	}
	pkt->headers.len = skb->len - skb_network_offset(skb);
}

/* A packet must hash the same before and after some device has finished its checksum. */
static noinline enum mf_counter mf_packet_finish_checksum(struct mf_packet *pkt)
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

static __always_inline enum mf_parse_result mf_packet_parse_head(struct mf_packet *pkt)
{
	const struct sk_buff *skb = pkt->skb;
	const u8 *data = skb_network_header(skb);
	u32 have = skb_tail_pointer(skb) - data, total = have + skb->data_len;

	if (mf_packet_is_ipv6(pkt))
		return mf_parse_ipv6(&pkt->headers, data, have, total,
				     pkt->config->settings.option == MANETFWD_OPTION_NRLSMF);
	return mf_parse_ipv4(&pkt->headers, data, have, total);
}

/* Fills in @pkt->headers. The skb must not be GSO, and its data may move. */
enum mf_counter mf_packet_parse(struct mf_packet *pkt)
{
	enum mf_parse_result result;
	enum mf_counter why;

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

static bool mf_source_is_routable(const struct mf_packet *pkt)
{
	const struct in6_addr *addr = &pkt->saddr;
	__be32 addr4 = addr->s6_addr32[3];

	if (!mf_packet_is_ipv6(pkt))
		return !ipv4_is_zeronet(addr4) && !ipv4_is_loopback(addr4) &&
		       !ipv4_is_linklocal_169(addr4) && !ipv4_is_multicast(addr4) &&
		       !ipv4_is_lbcast(addr4);
	if (unlikely(!addr->s6_addr32[0]))
		return !ipv6_addr_any(addr) && !ipv6_addr_loopback(addr) &&
		       !ipv6_addr_v4mapped(addr);
	return !ipv6_addr_is_multicast(addr) &&
	       (addr->s6_addr32[0] & htonl(0xffc00000)) != htonl(0xfe800000);
}

/* The protocols that run a link are no news, so they are not counted. */
static noinline void mf_packet_note_link_local(const struct mf_packet *pkt, enum mf_counter why)
{
	bool control = pkt->ipv6 ? ipv6_hdr(pkt->skb)->nexthdr == IPPROTO_ICMPV6 :
				   ip_hdr(pkt->skb)->protocol == IPPROTO_IGMP;

	if (pkt->headers.ttl > 1 && !control)
		mf_note(pkt, why);
}

/* RFC 6621 section 5, rule 3, and the sources that no router may forward from. */
bool mf_packet_stays_on_link(const struct mf_packet *pkt)
{
	if (mf_packet_is_ipv6(pkt) ? IPV6_ADDR_MC_SCOPE(&pkt->daddr) <= IPV6_ADDR_SCOPE_LINKLOCAL :
				     ipv4_is_local_multicast(pkt->daddr.s6_addr32[3]))
		mf_packet_note_link_local(pkt, MF_LINK_LOCAL_GROUP);
	else if (unlikely(!mf_source_is_routable(pkt)))
		mf_packet_note_link_local(pkt, MF_BAD_SOURCE);
	else
		return false;
	return true;
}

/* The IP header must be writable. */
void mf_packet_set_ttl(struct sk_buff *skb, bool ipv6, u8 ttl)
{
	struct iphdr *iph = ip_hdr(skb);

	if (ipv6) {
		ipv6_hdr(skb)->hop_limit = ttl;
	} else {
		csum_replace2(&iph->check, htons(iph->ttl << 8), htons(ttl << 8));
		iph->ttl = ttl;
	}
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

/* Consumes a GSO packet. Return: the list of its datagrams, or NULL if it had to be dropped. */
struct sk_buff *mf_packet_segment(struct mf_packet *pkt, bool sending)
{
	struct sk_buff *segs = __skb_gso_segment(pkt->skb, 0, sending);

	if (IS_ERR_OR_NULL(segs)) {
		mf_packet_refuse(pkt, pkt->skb,
				 PTR_ERR(segs) == -ENOMEM ? MF_NO_MEMORY : MF_MALFORMED);
		return NULL;
	}
	mf_note(pkt, MF_SEGMENTED);
	consume_skb(pkt->skb);
	return segs;
}
