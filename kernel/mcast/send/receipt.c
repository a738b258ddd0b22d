// SPDX-License-Identifier: GPL-2.0-only
/*
 * The frames carry no number, so a router cannot know that it has missed one. It lists those that
 * it has, at intervals and after each gap, and its upstream works out which are missing.
 */
#include <linux/etherdevice.h>
#include <linux/siphash.h>

#include "mcast/send/notice.h"
#include "mcast/send/receipt.h"

static void mf_tagged_read(union mf_tagged *head, const struct sk_buff *skb)
{
	int offset = skb_network_offset(skb);

	if (offset + sizeof(*head) <= skb_headlen(skb)) {
		memcpy(head, skb->data + offset, sizeof(*head));
	} else {
		memset(head, 0, sizeof(*head));
		skb_copy_bits(skb, offset, head, min_t(u32, skb->len - offset, sizeof(*head)));
	}
	if (mf_skb_is_ipv6(skb)) {
		head->ipv6.hop_limit = 0;
	} else {
		head->ipv4.ttl = 0;
		head->ipv4.check = 0;
	}
}

static __be16 mf_tagged_hash(const union mf_tagged *head)
{
	static const siphash_key_t key;

	return htons(siphash(head, sizeof(*head), &key));
}

/* The same at both ends of a link, and whichever way the packet has come. It is no secret. */
__be16 mf_receipt_tag(const struct sk_buff *skb)
{
	union mf_tagged head __uninitialized;

	mf_tagged_read(&head, skb);
	return mf_tagged_hash(&head);
}

/* Return: the tag of @heard, which is @pkt without any mark that it has been given here. */
__be16 mf_packet_tag(struct mf_packet *pkt, const struct sk_buff *heard)
{
	if (!pkt->has_tag) {
		mf_tagged_read(&pkt->tagged, heard);
		pkt->tag = mf_tagged_hash(&pkt->tagged);
		pkt->has_tag = true;
	}
	return pkt->tag;
}

/* Return: the tag of @frame, a copy of @pkt. A mark or a chain may have changed it. */
__be16 mf_frame_tag(const struct mf_packet *pkt, const struct sk_buff *frame)
{
	union mf_tagged head __uninitialized;
	u64 differs = 0;
	unsigned int i;

	if (!pkt->has_tag)
		return mf_receipt_tag(frame);
	mf_tagged_read(&head, frame);
	for (i = 0; i < ARRAY_SIZE(head.words); i++)
		differs |= head.words[i] ^ pkt->tagged.words[i];
	return differs ? mf_tagged_hash(&head) : pkt->tag;
}

/* Whether @tag is among MF_RECEIPT_TAGS @tags. It tests a word of them at a time. */
bool mf_receipt_lists(const __be16 *tags, __be16 tag)
{
	const unsigned long ones = ~0UL / U16_MAX, wanted = ones * (__force u16)tag;
	const unsigned long *words = (const unsigned long *)tags;
	unsigned int i;

	for (i = 0; i < MF_RECEIPT_TAGS * sizeof(*tags) / sizeof(*words); i++) {
		unsigned long word = get_unaligned(words + i) ^ wanted;

		if ((word - ones) & ~word & ones << 15)
			return true;
	}
	return false;
}

/*
 * For each new packet. A loss leaves a gap, unless the flow is so fast that others may fill it.
 * More receipts would cost more than they bring, since they are lost in the same fades.
 */
static bool mf_receipt_is_due(struct mf_arrivals *arrivals, u32 now, u32 window_us)
{
	u32 interval = arrivals->interval_us, last = arrivals->last_us, gap = now - last;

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

/* A packet of @pkt->flow has come in the unicast frame @heard. */
void mf_receipt_note(struct mf_packet *pkt, const struct sk_buff *heard, bool first)
{
	struct mf_arrivals *arrivals = &pkt->flow->arrivals;
	__be16 tag, tags[MF_RECEIPT_TAGS];
	bool due;

	if (!READ_ONCE(pkt->in->mcast->unicasts) || !is_valid_ether_addr(pkt->hop.bytes))
		return;
	tag = mf_packet_tag(pkt, heard);
	spin_lock(&pkt->flow->lock);
	if (first || !mf_receipt_lists(arrivals->tags, tag)) {
		memmove(arrivals->tags + 1, arrivals->tags, sizeof(arrivals->tags) - sizeof(tag));
		arrivals->tags[0] = tag;
	}
	due = first && mf_receipt_is_due(arrivals, ktime_to_us(mf_packet_now(pkt)),
					 mf_receipt_window_us(pkt->mn));
	if (due)
		memcpy(tags, arrivals->tags, sizeof(tags));
	spin_unlock(&pkt->flow->lock);
	if (due)
		mf_note(pkt, mf_notice_send(pkt->in->dev, pkt->hop.bytes, MF_NOTICE_RECEIPT, tags,
					    sizeof(tags)) ?: MF_RECEIPTS);
}
