// SPDX-License-Identifier: GPL-2.0-only
/*
 * A radio's own repeats all fall into one fade. A receipt comes when the fade is over, and a link
 * keeps its order, so a frame is lost if it is not listed and a later one is.
 */
#include <linux/etherdevice.h>

#include "mcast/packet.h"

#define MF_REPAIR_MAX_FRAMES	128
#define MF_REPAIR_SENDS		3

struct mf_kept {
	ktime_t expires;
	u32 flow;
	__be16 tag;
	u8 sends;
};

static_assert(sizeof(struct mf_kept) <= sizeof_field(struct sk_buff, cb));

#define MF_KEPT(skb) ((struct mf_kept *)(skb)->cb)

static void mf_repair_add(struct mf_iface *out, struct sk_buff *frame, const struct mf_kept *kept)
{
	struct mf_repair *repair = &out->mcast->repair;
	struct sk_buff *skb = skb_clone(frame, GFP_ATOMIC);

	if (!skb)
		return;
	*MF_KEPT(skb) = *kept;
	/* So the egress hook knows that it has been judged. */
	skb->skb_iif = out->dev->ifindex;
	skb_clear_tstamp(skb);
	skb_dst_force(skb);

	spin_lock(&repair->frames.lock);
	if (skb_queue_len(&repair->frames) == MF_REPAIR_MAX_FRAMES)
		consume_skb(__skb_dequeue(&repair->frames));
	__skb_queue_tail(&repair->frames, skb);
	mf_alarm_wake_by(&repair->alarm, kept->expires);
	spin_unlock(&repair->frames.lock);
}

/* @frame has its neighbour's address, and is left to the caller to send. */
void mf_repair_keep(const struct mf_packet *pkt, struct mf_iface *out, struct sk_buff *frame)
{
	const struct mf_kept kept = {
		.expires = ktime_add_us(ktime_get(), mf_repair_kept_us(pkt->mn)),
		.flow = pkt->flow->number,
		.tag = mf_receipt_tag(frame),
		.sends = 1,
	};

	mf_repair_add(out, frame, &kept);
}

/* Takes out the frames that a receipt speaks of, and puts those that it lacks into @lost. */
static void mf_repair_sift(struct mf_repair *repair, const u8 *from, const __be16 *tags,
			   struct sk_buff_head *lost)
{
	bool found = false, beyond = false;
	struct sk_buff *skb, *earlier;
	ktime_t now = ktime_get();
	u32 flow = 0;

	spin_lock(&repair->frames.lock);
	skb_queue_reverse_walk_safe(&repair->frames, skb, earlier) {
		const struct mf_kept *kept = MF_KEPT(skb);

		if ((found ? kept->flow != flow : kept->tag != tags[0]) ||
		    !ether_addr_equal_unaligned(skb->data, from))
			continue;
		found = true;
		flow = kept->flow;
		beyond |= kept->tag == tags[MF_RECEIPT_TAGS - 1];
		__skb_unlink(skb, &repair->frames);
		if (beyond || ktime_after(now, kept->expires) || mf_receipt_lists(tags, kept->tag))
			consume_skb(skb);
		else
			__skb_queue_head(lost, skb);
	}
	spin_unlock(&repair->frames.lock);
}

/* A receipt has come @from a neighbour. */
void mf_repair_settle(struct mf_iface *iface, const u8 *from, const __be16 *tags)
{
	struct sk_buff_head lost;
	struct sk_buff *skb;

	__skb_queue_head_init(&lost);
	mf_repair_sift(&iface->mcast->repair, from, tags, &lost);
	while ((skb = __skb_dequeue(&lost))) {
		if (++MF_KEPT(skb)->sends < MF_REPAIR_SENDS)
			mf_repair_add(iface, skb, MF_KEPT(skb));
		memset(skb->cb, 0, sizeof(struct mf_kept));
		mf_count(iface->mn, mf_transmit_frame(skb) ?: MF_REPAIRS);
	}
}

static enum hrtimer_restart mf_repair_expire(struct hrtimer *alarm)
{
	struct mf_repair *repair = container_of(alarm, struct mf_repair, alarm.timer);
	ktime_t now = ktime_get();
	struct sk_buff *skb;

	spin_lock(&repair->frames.lock);
	while ((skb = skb_peek(&repair->frames)) && !ktime_after(MF_KEPT(skb)->expires, now))
		consume_skb(__skb_dequeue(&repair->frames));
	/* There is no hurry: it only gives memory back. */
	mf_alarm_rearm(&repair->alarm, skb ? ktime_add_ms(now, 500) : KTIME_MAX);
	spin_unlock(&repair->frames.lock);
	return HRTIMER_NORESTART;
}

void mf_repair_init(struct mf_repair *repair)
{
	skb_queue_head_init(&repair->frames);
	mf_alarm_init(&repair->alarm, mf_repair_expire, 0);
}

/* The packet path can no longer reach @repair. */
void mf_repair_exit(struct mf_repair *repair)
{
	hrtimer_cancel(&repair->alarm.timer);
	skb_queue_purge(&repair->frames);
}
