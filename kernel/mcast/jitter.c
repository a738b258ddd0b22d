// SPDX-License-Identifier: GPL-2.0-only
/*
 * A frame draws a delay, and leaves once that has passed and those before it have
 * left; none waits longer than the maximum. Past half the namespace's byte limit
 * the queue is emptied without delay, and past the limit new frames are dropped.
 */
#include "mcast/transmit.h"

struct mf_jitter_cb {
	ktime_t due;
	unsigned int bytes;
};

#define MF_JITTER_CB(skb) ((struct mf_jitter_cb *)(skb)->cb)

static void mf_jitter_uncharge(struct mf_iface *iface, const struct sk_buff *skb)
{
	atomic_sub(MF_JITTER_CB(skb)->bytes, &iface->mn->mcast->jitter_bytes);
}

/* Return: a frame to send now, or NULL with the timer set for the next. */
static struct sk_buff *mf_jitter_next(struct mf_jitter *jitter, ktime_t now)
{
	struct sk_buff *skb;

	spin_lock(&jitter->queue.lock);
	skb = skb_peek(&jitter->queue);
	if (!skb) {
		jitter->hurry = false;
	} else if (jitter->hurry || !ktime_after(MF_JITTER_CB(skb)->due, now)) {
		__skb_unlink(skb, &jitter->queue);
	} else {
		hrtimer_start(&jitter->timer, MF_JITTER_CB(skb)->due, HRTIMER_MODE_ABS_SOFT);
		skb = NULL;
	}
	spin_unlock(&jitter->queue.lock);
	return skb;
}

static enum hrtimer_restart mf_jitter_expire(struct hrtimer *timer)
{
	struct mf_iface *iface = container_of(timer, struct mf_iface, jitter.timer);
	ktime_t now = ktime_get();
	struct sk_buff *skb;

	while ((skb = mf_jitter_next(&iface->jitter, now))) {
		mf_jitter_uncharge(iface, skb);
		memset(skb->cb, 0, sizeof(struct mf_jitter_cb));
		if (mf_transmit_frame(skb))
			mf_count(iface->mn, MF_TX_FAILED);
	}
	return HRTIMER_NORESTART;
}

/* Consumes @skb, a whole frame. */
enum mf_counter mf_jitter_queue(struct mf_iface *iface, struct sk_buff *skb, u32 max_us)
{
	int limit = mf_config(iface->mn)->settings.jitter_bytes, bytes;
	struct mf_jitter_cb *cb = MF_JITTER_CB(skb);
	struct mf_jitter *jitter = &iface->jitter;

	cb->due = ktime_add_us(ktime_get(), get_random_u32_below(max_us + 1));
	cb->bytes = skb->truesize;
	bytes = atomic_add_return(cb->bytes, &iface->mn->mcast->jitter_bytes);
	/* One frame always fits, whatever its buffer. */
	if (bytes > limit && bytes != cb->bytes) {
		mf_jitter_uncharge(iface, skb);
		mf_packet_drop(skb, MF_JITTER_FULL);
		return MF_JITTER_FULL;
	}
	skb_dst_force(skb);

	spin_lock(&jitter->queue.lock);
	if (bytes > limit / 2 && !jitter->hurry) {
		jitter->hurry = true;
		hrtimer_start(&jitter->timer, 0, HRTIMER_MODE_ABS_SOFT);
	} else if (skb_queue_empty(&jitter->queue)) {
		hrtimer_start(&jitter->timer, cb->due, HRTIMER_MODE_ABS_SOFT);
	}
	__skb_queue_tail(&jitter->queue, skb);
	spin_unlock(&jitter->queue.lock);
	return MF_OK;
}

void mf_jitter_init(struct mf_jitter *jitter)
{
	skb_queue_head_init(&jitter->queue);
	hrtimer_setup(&jitter->timer, mf_jitter_expire, CLOCK_MONOTONIC, HRTIMER_MODE_ABS_SOFT);
}

/* The packet path can no longer reach @iface. */
void mf_jitter_exit(struct mf_iface *iface)
{
	struct sk_buff *skb;

	hrtimer_cancel(&iface->jitter.timer);
	while ((skb = __skb_dequeue(&iface->jitter.queue))) {
		mf_jitter_uncharge(iface, skb);
		mf_count_bh(iface->mn, MF_TX_FAILED);
		mf_packet_drop(skb, MF_TX_FAILED);
	}
}
