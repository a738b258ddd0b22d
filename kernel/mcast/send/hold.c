// SPDX-License-Identifier: GPL-2.0-only
#include "mcast/send/hold.h"

static enum hrtimer_restart mf_hold_alarm(struct hrtimer *timer)
{
	struct mf_hold *hold = container_of(timer, struct mf_hold, alarm.timer);

	rcu_read_lock();
	hold->expire(hold);
	rcu_read_unlock();
	return HRTIMER_NORESTART;
}

void __mf_hold_init(struct mf_hold *hold, struct mf_iface *iface, atomic_t *bytes,
		    void (*expire)(struct mf_hold *hold))
{
	hold->iface = iface;
	hold->expire = expire;
	hold->bytes = bytes;
	__skb_queue_head_init(&hold->frames);
	mf_alarm_init(&hold->alarm, mf_hold_alarm, 0);
}

/* The caller fills in mf_held(@frame), and gives it a deadline before it unlocks. */
void mf_hold_add(struct mf_hold *hold, struct sk_buff *frame)
{
	lockdep_assert_held(&hold->lock);
	skb_dst_force(frame);
	mf_held(frame)->bytes = frame->truesize;
	atomic_add(frame->truesize, hold->bytes);
	__skb_queue_tail(&hold->frames, frame);
}

void mf_hold_remove(struct mf_hold *hold, struct sk_buff *frame)
{
	__skb_unlink(frame, &hold->frames);
	atomic_sub(mf_held(frame)->bytes, hold->bytes);
}

/* Consumes @frame, which is due no sooner than the others. The oldest make room for it. */
void mf_hold_push(struct mf_hold *hold, struct sk_buff *frame, u32 max_frames)
{
	struct sk_buff *oldest;

	while (!mf_hold_has_room(hold, frame, max_frames)) {
		oldest = mf_hold_take_due(hold, KTIME_MAX);
		consume_skb(oldest ?: frame);
		if (!oldest)
			return;
	}
	mf_hold_add(hold, frame);
	mf_alarm_wake_by(&hold->alarm, mf_held(frame)->due);
}

void mf_hold_set_due(struct mf_hold *hold, struct sk_buff *frame, ktime_t due)
{
	mf_held(frame)->due = due;
	mf_alarm_wake_by(&hold->alarm, due);
}

/* Return: the oldest frame, taken out, if it is due at @now; otherwise NULL. */
struct sk_buff *mf_hold_take_due(struct mf_hold *hold, ktime_t now)
{
	struct sk_buff *frame = skb_peek(&hold->frames);

	if (!frame || ktime_after(mf_held(frame)->due, now))
		return NULL;
	mf_hold_remove(hold, frame);
	return frame;
}

/* For a queue whose deadlines are in no order. Return: NULL if it is empty. */
struct sk_buff *mf_hold_earliest(struct mf_hold *hold)
{
	struct sk_buff *frame, *first = NULL;

	skb_queue_walk(&hold->frames, frame)
		if (!first || ktime_before(mf_held(frame)->due, mf_held(first)->due))
			first = frame;
	return first;
}

/* Sets the alarm for @next, which is NULL if no frame waits. */
void mf_hold_rearm(struct mf_hold *hold, const struct sk_buff *next)
{
	mf_alarm_rearm(&hold->alarm, next ? mf_held(next)->due : KTIME_MAX);
}

/* The expiry of a queue whose frames are only freed at their deadlines. */
void mf_hold_sweep(struct mf_hold *hold)
{
	ktime_t now = ktime_get();
	struct sk_buff *frame;

	spin_lock(&hold->lock);
	while ((frame = mf_hold_take_due(hold, now)))
		consume_skb(frame);
	mf_alarm_rearm(&hold->alarm, skb_queue_empty(&hold->frames) ? KTIME_MAX :
				     ktime_add_ms(now, MF_HOLD_SWEEP_MSECS));
	spin_unlock(&hold->lock);
}

/* Stops @hold, which the packet path can no longer reach, and frees its frames. */
void mf_hold_purge(struct mf_hold *hold)
{
	struct sk_buff *frame;

	mf_hold_stop(hold);
	while ((frame = mf_hold_take_due(hold, KTIME_MAX)))
		consume_skb(frame);
}

/*
 * A clone will not do: mac80211's fast path for 802.11s writes its header over that of a frame
 * without asking whether the data is shared.
 *
 * Return: a copy, to be sent again later, of a frame that is going out now; or NULL.
 */
struct sk_buff *mf_hold_copy(struct sk_buff *frame, const struct mf_iface *in)
{
	struct sk_buff *copy = pskb_copy(frame, GFP_ATOMIC | __GFP_NOWARN);

	if (copy) {
		/* The egress hook passes whatever came by an attached interface. */
		copy->skb_iif = in->dev->ifindex;
		skb_clear_tstamp(copy);
	}
	return copy;
}

/* Consumes @frame, which has been taken out. The lock must not be held. */
enum mf_counter mf_hold_transmit(struct mf_hold *hold, struct sk_buff *frame)
{
	memset(frame->cb, 0, sizeof(struct mf_held));
	mf_iface_skip_egress(hold->iface, frame);
	return mf_transmit_frame(frame);
}
