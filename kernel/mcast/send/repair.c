// SPDX-License-Identifier: GPL-2.0-only
/*
 * A radio's own retries all fall into one fade. A receipt comes when the fade is over, and a link
 * keeps its order, so a frame is lost if it is not listed and a later one is. A frame's deadline
 * is when it is no longer worth sending again.
 */
#include <linux/etherdevice.h>

#include "mcast/send/receipt.h"
#include "mcast/send/repair.h"

static void mf_repair_add(struct mf_hold *repair, struct sk_buff *frame, const struct mf_held *held)
{
	struct sk_buff *clone = mf_hold_clone(frame, repair->iface);

	if (!clone)
		return;
	*mf_held(clone) = *held;

	spin_lock(&repair->lock);
	if (skb_queue_len(&repair->frames) == MF_REPAIR_MAX_FRAMES)
		consume_skb(__skb_dequeue(&repair->frames));
	mf_hold_add(repair, clone);
	mf_hold_set_due(repair, clone, held->due);
	spin_unlock(&repair->lock);
}

/* @frame has its neighbour's address, and is left to the caller to send. */
void mf_repair_keep(const struct mf_packet *pkt, struct mf_iface *out, struct sk_buff *frame)
{
	const struct mf_held held = {
		.due = ktime_add_us(ktime_get(), mf_receipt_window_us(pkt->mn)),
		.flow = pkt->flow->number,
		.sends = 1,
		.tag = mf_receipt_tag(frame),
	};

	mf_repair_add(out->mcast->repair, frame, &held);
}

/*
 * A receipt's newest tag identifies the flow. That frame, and the flow's earlier frames for the
 * same neighbour, are taken out. Those that the receipt should list and does not go into @lost.
 */
static void mf_repair_find_lost(struct mf_hold *repair, const u8 *from, const __be16 *tags,
				struct sk_buff_head *lost)
{
	bool found = false, too_old = false;
	struct sk_buff *frame, *earlier;
	ktime_t now = ktime_get();
	u32 flow = 0;

	spin_lock(&repair->lock);
	skb_queue_reverse_walk_safe(&repair->frames, frame, earlier) {
		const struct mf_held *held = mf_held(frame);

		if ((found ? held->flow != flow : held->tag != tags[0]) ||
		    !ether_addr_equal_unaligned(frame->data, from))
			continue;
		found = true;
		flow = held->flow;
		/* Frames before its oldest tag may have come, and have dropped off the list. */
		too_old |= held->tag == tags[MF_RECEIPT_TAGS - 1];
		__skb_unlink(frame, &repair->frames);
		if (too_old || ktime_after(now, held->due) || mf_receipt_lists(tags, held->tag))
			consume_skb(frame);
		else
			__skb_queue_head(lost, frame);
	}
	spin_unlock(&repair->lock);
}

void mf_repair_handle_receipt(struct mf_iface *iface, const u8 *from, const __be16 *tags)
{
	struct mf_hold *repair = iface->mcast->repair;
	struct sk_buff_head lost;
	struct sk_buff *frame;

	__skb_queue_head_init(&lost);
	mf_repair_find_lost(repair, from, tags, &lost);
	while ((frame = __skb_dequeue(&lost))) {
		if (++mf_held(frame)->sends < MF_REPAIR_SENDS)
			mf_repair_add(repair, frame, mf_held(frame));
		mf_count(iface->mn, mf_hold_transmit(repair, frame) ?: MF_REPAIRS);
	}
}

static void mf_repair_expire(struct mf_hold *repair)
{
	ktime_t now = ktime_get();
	struct sk_buff *frame;

	spin_lock(&repair->lock);
	while ((frame = mf_hold_take_due(repair, now)))
		consume_skb(frame);
	mf_alarm_rearm(&repair->alarm, skb_queue_empty(&repair->frames) ? KTIME_MAX :
				       ktime_add_ms(now, MF_REPAIR_SWEEP_MSECS));
	spin_unlock(&repair->lock);
}

void mf_repair_init(struct mf_hold *repair, struct mf_iface *iface)
{
	mf_hold_init(repair, iface, mf_repair_expire);
}

void mf_repair_exit(struct mf_hold *repair)
{
	mf_hold_stop(repair);
	__skb_queue_purge(&repair->frames);
}
