// SPDX-License-Identifier: GPL-2.0-only
/*
 * The frames carry no number, so a router cannot know that it has missed one. It lists those that
 * it has, at intervals and after each gap, and its upstream works out which are missing.
 */
#include <linux/etherdevice.h>
#include <linux/pkt_sched.h>
#include <linux/siphash.h>

#include "mcast/send/receipt.h"

/* Enough to take in a UDP checksum behind IPv6's options. */
#define MF_TAGGED_BYTES		96

/* An RFC 5444 packet that holds one TLV and no message (RFC 5498 has the group and protocol). */
struct mf_receipt {
	struct iphdr ip;
	u8 header[6];
	__be16 tags[MF_RECEIPT_TAGS];
} __packed;

static const struct mf_receipt mf_blank_receipt = {
	.ip = {
		.version = 4,
		.ihl = 5,
		.tos = IPTOS_PREC_INTERNETCONTROL,
		.tot_len = htons(sizeof(struct mf_receipt)),
		.frag_off = htons(IP_DF),
		.ttl = 1,
		.protocol = MF_IPPROTO_MANET,
		.daddr = htonl(INADDR_UNSPEC_GROUP + MF_LL_MANET_ROUTERS),
	},
	.header = { 0x04, 0, 3 + 2 * MF_RECEIPT_TAGS, 224, 0x10, 2 * MF_RECEIPT_TAGS },
};

/* The same at both ends of a link, and whichever way the packet has come. It is no secret. */
__be16 mf_receipt_tag(const struct sk_buff *skb)
{
	static const siphash_key_t key;
	union {
		u8 bytes[MF_TAGGED_BYTES];
		struct iphdr ipv4;
		struct ipv6hdr ipv6;
	} __aligned(SIPHASH_ALIGNMENT) head = {};
	int offset = skb_network_offset(skb);

	if (skb_copy_bits(skb, offset, &head, min_t(u32, skb->len - offset, sizeof(head))))
		return 0;
	if (mf_skb_is_ipv6(skb)) {
		head.ipv6.hop_limit = 0;
	} else {
		head.ipv4.ttl = 0;
		head.ipv4.check = 0;
	}
	return htons(siphash(&head, sizeof(head), &key));
}

bool mf_receipt_lists(const __be16 *tags, __be16 tag)
{
	unsigned int i;

	for (i = 0; i < MF_RECEIPT_TAGS; i++)
		if (tags[i] == tag)
			return true;
	return false;
}

/* For each new packet. A loss leaves a gap, unless the flow is so fast that others may fill it. */
static bool mf_receipt_is_due(struct mf_arrivals *arrivals, u32 window_us)
{
	u32 now = ktime_to_us(ktime_get()), interval = arrivals->interval_us;
	u32 gap = arrivals->last_us ? now - arrivals->last_us : window_us;

	arrivals->last_us = now;
	if (gap >= window_us)
		return false;
	arrivals->interval_us = (7 * interval + gap) / 8;
	if (gap <= interval + MF_RECEIPT_LATE_US &&
	    (interval > MF_RECEIPT_LATE_US || ++arrivals->since_receipt < MF_RECEIPT_EVERY))
		return false;
	arrivals->since_receipt = 0;
	return true;
}

static enum mf_counter mf_receipt_send(struct net_device *dev, const u8 *to,
				       const struct mf_receipt *receipt)
{
	struct sk_buff *skb = netdev_alloc_skb(dev, LL_RESERVED_SPACE(dev) + sizeof(*receipt));

	if (!skb)
		return MF_NO_MEMORY;
	skb_reserve(skb, LL_RESERVED_SPACE(dev));
	skb_reset_network_header(skb);
	ip_send_check(skb_put_data(skb, receipt, sizeof(*receipt)));
	skb->protocol = htons(ETH_P_IP);
	skb->priority = TC_PRIO_CONTROL;
	eth_header(skb, dev, ETH_P_IP, to, NULL, skb->len);
	return mf_transmit_frame(skb);
}

/* A packet of @pkt->flow has come in a unicast frame. */
void mf_receipt_note(const struct mf_packet *pkt, bool first)
{
	struct mf_arrivals *arrivals = &pkt->flow->arrivals;
	struct mf_receipt receipt = mf_blank_receipt;
	__be16 tag;
	bool due;

	if (!READ_ONCE(pkt->in->mcast->unicasts) || !is_valid_ether_addr(pkt->hop.bytes))
		return;
	tag = mf_receipt_tag(pkt->skb);
	spin_lock(&pkt->flow->lock);
	if (first || !mf_receipt_lists(arrivals->tags, tag)) {
		memmove(arrivals->tags + 1, arrivals->tags, sizeof(arrivals->tags) - sizeof(tag));
		arrivals->tags[0] = tag;
	}
	due = first && mf_receipt_is_due(arrivals, mf_receipt_window_us(pkt->mn));
	memcpy(receipt.tags, arrivals->tags, sizeof(receipt.tags));
	spin_unlock(&pkt->flow->lock);
	if (due)
		mf_note(pkt,
			mf_receipt_send(pkt->in->dev, pkt->hop.bytes, &receipt) ?: MF_RECEIPTS);
}

/* Return: false unless @skb, an IPv4 packet for LL-MANET-Routers, is a receipt for this router. */
bool mf_receipt_read(const struct sk_buff *skb, __be16 *tags)
{
	struct mf_receipt receipt;

	if (skb->pkt_type != PACKET_HOST ||
	    skb_copy_bits(skb, skb_network_offset(skb), &receipt, sizeof(receipt)) ||
	    receipt.ip.protocol != MF_IPPROTO_MANET || receipt.ip.ihl != 5 ||
	    memcmp(receipt.header, mf_blank_receipt.header, sizeof(receipt.header)))
		return false;
	memcpy(tags, receipt.tags, sizeof(receipt.tags));
	return true;
}
