// SPDX-License-Identifier: GPL-2.0-only
/*
 * A frame draws a delay, and leaves once that has passed and those before it have
 * left; none waits longer than the maximum. Past half the namespace's byte limit
 * the queue is emptied without delay, and past the limit new frames are dropped.
 */
#include "mcast/packet.h"

/* At the default bit rate: some fifteen voice frames, or three of video. */
#define MF_JITTER_DEFAULT_US 5000
#define MF_JITTER_DEFAULT_MAX_US 100000U

struct mf_jitter_cb {
	ktime_t due;
	u64 name;
	unsigned int bytes;
};

#define MF_JITTER_CB(skb) ((struct mf_jitter_cb *)(skb)->cb)

static_assert(sizeof(struct mf_jitter_cb) <= sizeof_field(struct sk_buff, cb));

/* Whether frames wait at all. By default they do wherever there may be a radio behind. */
bool mf_jitter_applies(const struct mf_iface *iface)
{
	const struct mf_rule *rule = mf_iface_rule(iface);

	return rule->jitter_auto ? mf_iface_may_be_radio(iface) : rule->jitter_us;
}

u32 mf_jitter_default_us(u32 kbits)
{
	return min(MF_JITTER_DEFAULT_US * MF_DEFAULT_BITRATE / kbits, MF_JITTER_DEFAULT_MAX_US);
}

/* Under RCU. */
u32 mf_iface_bitrate(const struct mf_iface *iface)
{
	return mf_link_bitrate(iface, mf_relay_link(rcu_dereference(iface->mn->relay),
						    iface->dev->ifindex, false));
}

/* Under RCU. */
noinline u32 mf_jitter_us(const struct mf_iface *iface)
{
	const struct mf_rule *rule = mf_iface_rule(iface);

	if (!rule->jitter_auto)
		return rule->jitter_us;
	return READ_ONCE(iface->mcast->waits) ? mf_jitter_default_us(mf_iface_bitrate(iface)) : 0;
}

static void mf_jitter_take(struct mf_jitter *jitter, struct sk_buff *skb)
{
	__skb_unlink(skb, &jitter->frames);
	atomic_sub(MF_JITTER_CB(skb)->bytes, &jitter->iface->mn->mcast->jitter_bytes);
}

static void mf_jitter_send(struct mf_iface *out, struct sk_buff *skb)
{
	if (MF_JITTER_CB(skb)->name) {
		mf_count(out->mn, MF_FORWARDED);
		mf_counters_inc(out->counters, MF_FORWARDED);
	}
	memset(skb->cb, 0, sizeof(struct mf_jitter_cb));
	mf_iface_skip_egress(out, skb);
	if (mf_transmit_frame(skb))
		mf_count(out->mn, MF_TX_FAILED);
}

/* What is queued from now on sets no alarm, as the caller is about to mf_jitter_flush(). */
void mf_jitter_mute(struct mf_jitter *jitter)
{
	spin_lock(&jitter->lock);
	jitter->alarm.armed = 0;
	spin_unlock(&jitter->lock);
}

/* Sends what is due, and sets the alarm for the rest. Two CPUs at once would reorder frames. */
void mf_jitter_flush(struct mf_jitter *jitter, ktime_t now)
{
	struct sk_buff *skb;

	spin_lock(&jitter->lock);
	while (!jitter->busy) {
		skb = skb_peek(&jitter->frames);
		if (!skb || (!jitter->hurry && ktime_after(MF_JITTER_CB(skb)->due, now))) {
			mf_alarm_rearm(&jitter->alarm, skb ? MF_JITTER_CB(skb)->due : KTIME_MAX);
			break;
		}
		mf_jitter_take(jitter, skb);
		jitter->busy = true;
		spin_unlock(&jitter->lock);
		mf_jitter_send(jitter->iface, skb);
		spin_lock(&jitter->lock);
		jitter->busy = false;
	}
	jitter->hurry &= jitter->busy;
	spin_unlock(&jitter->lock);
}

static enum hrtimer_restart mf_jitter_expire(struct hrtimer *alarm)
{
	rcu_read_lock();
	mf_jitter_flush(container_of(alarm, struct mf_jitter, alarm.timer), ktime_get());
	rcu_read_unlock();
	return HRTIMER_NORESTART;
}

/**
 * mf_jitter_hold() - send a frame later
 * @jitter: the queue
 * @skb: a whole frame; consumed
 * @due: when it may go
 * @name: 0; or its identity made odd, and then it counts as forwarded only when it leaves
 *
 * Return: MF_OK or MF_JITTER_FULL.
 */
enum mf_counter mf_jitter_hold(struct mf_jitter *jitter, struct sk_buff *skb, ktime_t due,
			       u64 name)
{
	struct mf_net *mn = jitter->iface->mn;
	int limit = mf_config(mn)->settings.jitter_bytes, bytes;
	atomic_t *waiting = &mn->mcast->jitter_bytes;

	bytes = atomic_add_return(skb->truesize, waiting);
	/* One frame always fits, whatever its buffer. */
	if (bytes > limit && bytes != skb->truesize) {
		atomic_sub(skb->truesize, waiting);
		mf_packet_drop(skb, MF_JITTER_FULL);
		return MF_JITTER_FULL;
	}
	MF_JITTER_CB(skb)->bytes = skb->truesize;
	MF_JITTER_CB(skb)->name = name;
	skb_dst_force(skb);

	spin_lock(&jitter->lock);
	jitter->last = skb_queue_empty(&jitter->frames) ? due : max(due, jitter->last);
	MF_JITTER_CB(skb)->due = jitter->last;
	__skb_queue_tail(&jitter->frames, skb);
	jitter->hurry |= bytes > limit / 2;
	mf_alarm_wake_by(&jitter->alarm, bytes > limit / 2 ? 0 : jitter->last);
	spin_unlock(&jitter->lock);
	return MF_OK;
}

/* Consumes @skb, a whole frame. */
noinline enum mf_counter mf_jitter_queue(struct mf_jitter *jitter, struct sk_buff *skb, u32 max_us)
{
	ktime_t due = ktime_add_us(ktime_get(), get_random_u32_below(max_us + 1));

	return mf_jitter_hold(jitter, skb, due, 0);
}

/* Under the lock. Return: whether such a frame was waiting, and has been dropped. */
bool mf_jitter_cancel(struct mf_jitter *jitter, u64 identity)
{
	struct sk_buff *skb;

	skb_queue_walk(&jitter->frames, skb) {
		if (MF_JITTER_CB(skb)->name == (identity | 1)) {
			mf_jitter_take(jitter, skb);
			consume_skb(skb);
			return true;
		}
	}
	return false;
}

void mf_jitter_init(struct mf_jitter *jitter, struct mf_iface *iface)
{
	jitter->iface = iface;
	spin_lock_init(&jitter->lock);
	__skb_queue_head_init(&jitter->frames);
	mf_alarm_init(&jitter->alarm, mf_jitter_expire, 0);
}

/* The packet path can no longer reach @jitter. */
void mf_jitter_exit(struct mf_jitter *jitter)
{
	struct sk_buff *skb;

	hrtimer_cancel(&jitter->alarm.timer);
	while ((skb = skb_peek(&jitter->frames))) {
		mf_jitter_take(jitter, skb);
		mf_count_bh(jitter->iface->mn, MF_TX_FAILED);
		mf_packet_drop(skb, MF_TX_FAILED);
	}
}
