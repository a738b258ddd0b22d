/* SPDX-License-Identifier: GPL-2.0-only */
/* A multicast packet on its way through the module. */
#ifndef _MANETFWD_MCAST_PACKET_H
#define _MANETFWD_MCAST_PACKET_H

#include <linux/ip.h>

#include "iface.h"
#include "mcast/mcast.h"
#include "mcast/parse.h"
#include "mcast/relay.h"
#include "mcast/trace.h"

/**
 * struct mf_packet - what the steps of the packet path share; lives on the stack
 * @skb: the packet; marking puts a copy here and leaves the original alone
 * @mn: the namespace
 * @config: one configuration for all of its way
 * @in: where it was heard or, if this host sent it, the interface that the sender chose
 * @group: its policy, or NULL
 * @flow: for a gated group, its flow; NULL if it had none when the packet came
 * @saddr: its source; IPv4-mapped for IPv4
 * @daddr: its group, likewise
 * @hop: the previous hop's link-layer address; empty if there is none
 * @identity: its digest, once it has been claimed
 * @ipv6: the family
 * @heard: this host listens to it on @in
 * @origin: &enum manetfwd_origin
 * @relay: &enum mf_relay_verdict for the previous hop
 * @next_ttl: the TTL that its copies get
 * @headers: parsed
 */
struct mf_packet {
	struct sk_buff *skb;
	struct mf_net *mn;
	const struct mf_config *config;
	struct mf_iface *in;
	struct mf_group *group;
	struct mf_flow *flow;
	struct in6_addr saddr;
	struct in6_addr daddr;
	struct mf_lladdr hop;
	u64 identity;
	bool ipv6;
	bool heard;
	u8 origin;
	u8 relay;
	u8 next_ttl;
	struct mf_headers headers;
};

static inline bool mf_packet_is_ipv6(const struct mf_packet *pkt)
{
	return IS_ENABLED(CONFIG_IPV6) && pkt->ipv6;
}

/* Counts and traces a verdict; @where is the interface that it is about. */
static inline void mf_note_on(const struct mf_packet *pkt, const struct mf_iface *where,
			      enum mf_counter verdict)
{
	mf_count(pkt->mn, verdict);
	trace_manetfwd_verdict(where->dev, &pkt->saddr, &pkt->daddr, &pkt->headers, verdict);
}

static inline void mf_note(const struct mf_packet *pkt, enum mf_counter verdict)
{
	mf_note_on(pkt, pkt->in, verdict);
}

/* For the verdicts that are also counted by device. */
static inline void mf_note_device(const struct mf_packet *pkt, const struct mf_iface *where,
				  enum mf_counter verdict)
{
	mf_counters_inc(where->counters, verdict);
	mf_note_on(pkt, where, verdict);
}

void mf_packet_init(struct mf_packet *pkt, struct mf_iface *in, struct sk_buff *skb, bool ipv6);
enum mf_counter mf_packet_parse(struct mf_packet *pkt);
bool mf_packet_stays_on_link(const struct mf_packet *pkt);
void mf_packet_set_ttl(struct sk_buff *skb, bool ipv6, u8 ttl);
void mf_packet_drop(struct sk_buff *skb, enum mf_counter why);
unsigned int mf_packet_refuse(const struct mf_packet *pkt, struct sk_buff *skb,
			      enum mf_counter why);
struct sk_buff *mf_packet_segment(struct mf_packet *pkt, bool sending);

#endif /* _MANETFWD_MCAST_PACKET_H */
