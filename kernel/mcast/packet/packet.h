/* SPDX-License-Identifier: GPL-2.0-only */
/* A multicast packet on its way through the module. */
#ifndef _MANETFWD_MCAST_PACKET_PACKET_H
#define _MANETFWD_MCAST_PACKET_PACKET_H

#include <linux/ip.h>
#include <net/checksum.h>
#include <net/ip.h>

#include "mcast/packet/trace.h"
#include "mcast/tables/dpd.h"
#include "mcast/tables/tables.h"

/* Not a counter: a netfilter hook or a holding queue has the copy, and may yet send it. */
#define MF_TAKEN MF_COUNTER_END
/* The skb_iif of a copy that the stack is to encrypt or wrap. No device has it. */
#define MF_IIF_TRANSFORMED (-1)
/* RFC 5498: the last byte of the group, in either family, and the IP protocol. */
#define MF_LL_MANET_ROUTERS 109
#define MF_IPPROTO_MANET 138

/* The start of a packet, as its tag is made of it. It takes in a UDP checksum behind options. */
union mf_tagged {
	u64 words[96 / sizeof(u64)];
	struct iphdr ipv4;
	struct ipv6hdr ipv6;
} __aligned(SIPHASH_ALIGNMENT);

/**
 * struct mf_packet - what the steps of the packet path share; lives on the stack
 * @skb: the packet; marking puts a copy here and leaves the original alone
 * @mn: the namespace
 * @config: one configuration for all of its way
 * @relays: likewise one relay state, or NULL
 * @in: where it was heard or, if this host sent it, the interface that the sender chose
 * @group: its policy, or NULL
 * @flow: for a gated group, its flow; NULL if it had none when the packet came
 * @cover_link: its link, if it was heard where cover is in force
 * @reach: with @cover_link, which targets heard this copy too; NULL if that is not known
 * @sender_bit: with @cover_link, the previous hop as a set of targets; 0 if it is none
 * @saddr: its source; IPv4-mapped for IPv4
 * @daddr: its group, likewise
 * @hop: the previous hop's link-layer address; empty if there is none
 * @identity: its digest, once it has been claimed
 * @now: the time, if a step has read the clock under its flow's lock; otherwise 0
 * @gated: the interfaces onto which it goes by its flow's gates, and not as flooded
 * @unicast: those of them whose gates name neighbours that take it in unicast frames
 * @to_all: those of @gated onto which it also goes to the neighbours that have not asked for it
 * @paced: the interfaces where it waits for its turn, and only then passes the gate
 * @loop_back_only: the interfaces whose copy is only for the sockets of this host
 * @ipv6: the family
 * @heavy: its flow is a stream, which gives way to light flows on a radio
 * @by_cover: it came in a unicast frame from cover, which says nothing of its flow's path
 * @has_tag: @tag and @tagged are set
 * @has_listener: a socket of this host gets it already, so no copy need be looped back
 * @origin: &enum manetfwd_origin
 * @relay: &enum mf_relay_verdict for the previous hop
 * @next_ttl: the TTL that its copies get
 * @tag: its mf_receipt_tag() as it was heard
 * @headers: parsed
 * @tagged: what @tag was made of
 */
struct mf_packet {
	struct sk_buff *skb;
	struct mf_net *mn;
	const struct mf_config *config;
	struct mf_relay *relays;
	struct mf_iface *in;
	struct mf_group *group;
	struct mf_flow *flow;
	const struct mf_link *cover_link;
	const u8 *reach;
	u64 sender_bit;
	struct in6_addr saddr;
	struct in6_addr daddr;
	struct mf_lladdr hop;
	u64 identity;
	ktime_t now;
	u32 gated;
	u32 unicast;
	u32 to_all;
	u32 paced;
	u32 loop_back_only;
	bool ipv6;
	bool heavy;
	bool by_cover;
	bool has_tag;
	bool has_listener;
	u8 origin;
	u8 relay;
	u8 next_ttl;
	__be16 tag;
	struct mf_headers headers;
	union mf_tagged tagged;
};

static inline bool mf_packet_is_ipv6(const struct mf_packet *pkt)
{
	return IS_ENABLED(CONFIG_IPV6) && pkt->ipv6;
}

static inline ktime_t mf_packet_now(const struct mf_packet *pkt)
{
	return pkt->now ?: ktime_get();
}

/* Its group is LL-MANET-Routers. */
static inline bool mf_packet_is_for_neighbor_routers(const struct mf_packet *pkt)
{
	const __be32 *word = pkt->daddr.s6_addr32;

	if (pkt->ipv6)
		return word[0] == htonl(0xff020000) && word[3] == htonl(MF_LL_MANET_ROUTERS);
	return word[3] == htonl(INADDR_UNSPEC_GROUP + MF_LL_MANET_ROUTERS);
}

/* A device without link-layer addresses takes every packet for this host's. */
static inline bool mf_packet_came_in_unicast(const struct mf_packet *pkt)
{
	return pkt->origin == MANETFWD_ORIGIN_MESH && pkt->skb->pkt_type == PACKET_HOST &&
	       pkt->hop.len == ETH_ALEN;
}

/* Cover and its repairs send unicast frames too, to neighbours that have not asked for the flow. */
static inline bool mf_packet_came_by_path(const struct mf_packet *pkt)
{
	return mf_packet_came_in_unicast(pkt) && !pkt->by_cover;
}

/* It may say no if another CPU has had a frame meanwhile. */
static inline bool mf_packet_had_summary(const struct mf_packet *pkt)
{
	return READ_ONCE(pkt->in->mcast->summary_sender) == pkt->hop.word;
}

static inline bool mf_packet_is_urgent(const struct mf_packet *pkt)
{
	return pkt->headers.dscp >= MF_URGENT_DSCP || (pkt->group && pkt->group->urgent);
}

/* Whether the agent has said that a router or a host behind @out may be unable to ask for it. */
static inline bool mf_packet_is_ungated(const struct mf_packet *pkt, const struct mf_iface *out)
{
	return READ_ONCE(out->mcast->control[pkt->ipv6].ungated);
}

static inline bool mf_skb_is_ipv6(const struct sk_buff *skb)
{
	return IS_ENABLED(CONFIG_IPV6) && skb->protocol == htons(ETH_P_IPV6);
}

static inline bool mf_skb_may_fragment(const struct sk_buff *skb)
{
	return !mf_skb_is_ipv6(skb) && !(ip_hdr(skb)->frag_off & htons(IP_DF));
}

/* @to is sent in place of @from. The time of reaching the queue has been reported for that. */
static inline void mf_skb_pass_timestamps(struct sk_buff *to, const struct sk_buff *from)
{
	skb_shinfo(to)->tx_flags = skb_shinfo(from)->tx_flags & ~SKBTX_SCHED_TSTAMP;
	skb_shinfo(to)->tskey = skb_shinfo(from)->tskey;
}

/* Return: whether @skb, which nothing has checked, has the whole header of a multicast packet. */
static inline bool mf_skb_is_multicast(struct sk_buff *skb)
{
	int offset = skb_network_offset(skb);

	if (offset < 0 || skb_shared(skb))
		return false;
	if (mf_skb_is_ipv6(skb))
		return pskb_may_pull(skb, offset + MF_IPV6_HLEN) &&
		       ipv6_hdr(skb)->daddr.s6_addr[0] == 0xff;
	return skb->protocol == htons(ETH_P_IP) && pskb_may_pull(skb, offset + MF_IPV4_HLEN) &&
	       *(const u8 *)&ip_hdr(skb)->daddr >> 4 == 0xe;
}

void mf_note_on(const struct mf_packet *pkt, const struct mf_iface *where, enum mf_counter verdict);

static inline void mf_note(const struct mf_packet *pkt, enum mf_counter verdict)
{
	mf_note_on(pkt, pkt->in, verdict);
}

/* For the verdicts that are also counted by device. Every packet gets some, so this is short. */
static inline void mf_note_device(const struct mf_packet *pkt, const struct mf_iface *where,
				  enum mf_counter verdict)
{
	mf_counters_inc(where->counters, verdict);
	mf_counters_inc(pkt->mn->counters, verdict);
	trace_manetfwd_verdict(where->dev, &pkt->saddr, &pkt->daddr, &pkt->headers, verdict);
}

enum mf_counter mf_packet_parse(struct mf_packet *pkt);
void mf_packet_note_link_local(struct mf_packet *pkt, enum mf_counter why);
void mf_packet_drop(struct sk_buff *skb, enum mf_counter why);
unsigned int mf_packet_refuse(const struct mf_packet *pkt, struct sk_buff *skb,
			      enum mf_counter why);

/* The fixed header must be linear. Only what precedes parsing is filled in. */
static inline void mf_packet_init(struct mf_packet *pkt, struct mf_iface *in, struct sk_buff *skb,
				  bool ipv6)
{
	struct mf_net *mn = in->mn;

	pkt->skb = skb;
	pkt->mn = mn;
	pkt->config = rcu_dereference(mn->config);
	pkt->relays = rcu_dereference(mn->relay);
	pkt->in = in;
	pkt->ipv6 = ipv6;
	pkt->hop = (struct mf_lladdr){};
	pkt->cover_link = NULL;
	pkt->now = 0;
	pkt->gated = 0;
	pkt->unicast = 0;
	pkt->to_all = 0;
	pkt->paced = 0;
	pkt->heavy = false;
	pkt->by_cover = false;
	pkt->has_tag = false;
	pkt->loop_back_only = 0;
	pkt->relay = MF_RELAY_YES;
	if (mf_packet_is_ipv6(pkt)) {
		memcpy(&pkt->saddr, &ipv6_hdr(skb)->saddr, sizeof(pkt->saddr));
		memcpy(&pkt->daddr, &ipv6_hdr(skb)->daddr, sizeof(pkt->daddr));
	} else {
		ipv6_addr_set_v4mapped(get_unaligned(&ip_hdr(skb)->saddr), &pkt->saddr);
		ipv6_addr_set_v4mapped(get_unaligned(&ip_hdr(skb)->daddr), &pkt->daddr);
	}
}

/* Fills in what the tracepoint shows, for a packet that gets a verdict without being parsed. */
static inline void mf_packet_peek(struct mf_packet *pkt)
{
	const struct sk_buff *skb = pkt->skb;

	pkt->headers.ttl = mf_packet_is_ipv6(pkt) ? ipv6_hdr(skb)->hop_limit : ip_hdr(skb)->ttl;
	pkt->headers.len = skb->len - skb_network_offset(skb);
}

static inline enum mf_parse_result mf_packet_parse_head(struct mf_packet *pkt)
{
	const struct sk_buff *skb = pkt->skb;
	const u8 *data = skb_network_header(skb);
	u32 have = skb_tail_pointer(skb) - data, total = have + skb->data_len;

	if (mf_packet_is_ipv6(pkt))
		return mf_parse_ipv6(&pkt->headers, data, have, total,
				     pkt->config->settings.option == MANETFWD_OPTION_NRLSMF);
	return mf_parse_ipv4(&pkt->headers, data, have, total);
}

/* As mf_packet_parse(), without a call for the usual packet. */
static inline enum mf_counter mf_packet_parse_fast(struct mf_packet *pkt)
{
	if (likely(pkt->skb->ip_summed != CHECKSUM_PARTIAL &&
		   mf_packet_parse_head(pkt) == MF_PARSE_OK))
		return MF_OK;
	return mf_packet_parse(pkt);
}

static inline bool mf_source_is_routable(const struct mf_packet *pkt)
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

/* RFC 6621 section 5, rule 3, and the sources that no router may forward from. */
static inline bool mf_packet_stays_on_link(struct mf_packet *pkt)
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

/* Consumes @skb, a whole frame. */
static inline enum mf_counter mf_transmit_frame(struct sk_buff *skb)
{
	int status = dev_queue_xmit(skb);

	return net_xmit_eval(status) ? MF_TX_FAILED : MF_OK;
}

/* The IP header must be writable. */
static inline void mf_packet_set_ttl(struct sk_buff *skb, bool ipv6, u8 ttl)
{
	struct iphdr *iph = ip_hdr(skb);

	if (ipv6) {
		ipv6_hdr(skb)->hop_limit = ttl;
	} else {
		csum_replace2(&iph->check, htons(iph->ttl << 8), htons(ttl << 8));
		iph->ttl = ttl;
	}
}

#endif /* _MANETFWD_MCAST_PACKET_PACKET_H */
