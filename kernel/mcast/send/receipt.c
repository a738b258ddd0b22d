// SPDX-License-Identifier: GPL-2.0-only
/*
 * The frames carry no number, so a router cannot know that it has missed one. It lists those that
 * it has, at intervals and after each gap, and its upstream works out which are missing.
 */
#include <linux/etherdevice.h>
#include <linux/siphash.h>

#include "mcast/send/notice.h"
#include "mcast/send/receipt.h"

/* Enough to take in a UDP checksum behind IPv6's options. */
#define MF_TAGGED_BYTES		96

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

/*
 * For each new packet. A loss leaves a gap, unless the flow is so fast that others may fill it.
 * More receipts would cost more than they bring, since they are lost in the same fades.
 */
static bool mf_receipt_is_due(struct mf_arrivals *arrivals, u32 window_us)
{
	u32 now = ktime_to_us(ktime_get()), interval = arrivals->interval_us;
	u32 last = arrivals->last_us, gap = now - last;

	arrivals->last_us = now;
	/* The first shows the upstream how long a receipt takes while there is no queue. */
	if (!last || gap >= window_us)
		return !last;
	arrivals->interval_us = (7 * interval + gap) / 8;
	if (gap <= interval + MF_RECEIPT_LATE_US &&
	    (interval > MF_RECEIPT_LATE_US || ++arrivals->since_receipt < MF_RECEIPT_EVERY))
		return false;
	arrivals->since_receipt = 0;
	return true;
}

/* A packet of @pkt->flow has come in a unicast frame. */
void mf_receipt_note(const struct mf_packet *pkt, bool first)
{
	struct mf_arrivals *arrivals = &pkt->flow->arrivals;
	__be16 tag, tags[MF_RECEIPT_TAGS];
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
	memcpy(tags, arrivals->tags, sizeof(tags));
	spin_unlock(&pkt->flow->lock);
	if (due)
		mf_note(pkt, mf_notice_send(pkt->in->dev, pkt->hop.bytes, MF_NOTICE_RECEIPT, tags,
					    sizeof(tags)) ?: MF_RECEIPTS);
}
