// SPDX-License-Identifier: GPL-2.0-only
/*
 * A frame draws a delay, and leaves once that has passed and those before it have
 * left; none waits longer than the maximum. Past half the namespace's byte limit
 * the queue is emptied without delay, and past the limit new frames are dropped.
 */
#include "mcast/send/jitter.h"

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
u32 mf_jitter_us(const struct mf_iface *iface)
{
	const struct mf_rule *rule = mf_iface_rule(iface);

	if (!rule->jitter_auto)
		return rule->jitter_us;
	if (!READ_ONCE(iface->mcast->has_jitter))
		return 0;
	return mf_jitter_default_us(mf_iface_bitrate(iface));
}

/* What is queued from now on sets no alarm, as the caller is about to mf_jitter_flush(). */
void mf_jitter_defer_alarm(struct mf_jitter *jitter)
{
	spin_lock(&jitter->hold.lock);
	jitter->hold.alarm.armed = 0;
	spin_unlock(&jitter->hold.lock);
}

/*
 * Sends what is due, up to a budget, and sets the alarm for the rest. Two CPUs at once would
 * reorder frames.
 */
void mf_jitter_flush(struct mf_jitter *jitter, ktime_t now)
{
	unsigned int budget = MF_JITTER_BUDGET;
	struct mf_hold *hold = &jitter->hold;
	struct sk_buff *frame;

	spin_lock(&hold->lock);
	while (!jitter->sending) {
		if (!budget--) {
			mf_alarm_rearm(&hold->alarm, ktime_add_us(ktime_get(), MF_JITTER_PAUSE_US));
			break;
		}
		frame = mf_hold_take_due(hold, jitter->draining ? KTIME_MAX : now);
		if (!frame) {
			mf_hold_rearm(hold, skb_peek(&hold->frames));
			jitter->draining = false;
			break;
		}
		jitter->sending = true;
		spin_unlock(&hold->lock);

		if (mf_held(frame)->standby)
			mf_iface_count(hold->iface, MF_FORWARDED);
		if (mf_hold_transmit(hold, frame))
			mf_count_event(hold->iface->mn, MF_TX_FAILED, hold->iface->dev->ifindex,
				       NULL, NULL);

		spin_lock(&hold->lock);
		jitter->sending = false;
	}
	spin_unlock(&hold->lock);
}

static void mf_jitter_expire(struct mf_hold *hold)
{
	mf_jitter_flush(container_of(hold, struct mf_jitter, hold), ktime_get());
}

/**
 * mf_jitter_send_at() - send a frame later
 * @jitter: the queue
 * @frame: consumed
 * @due: when it may go
 * @standby: NULL; or its packet, and then mf_jitter_cancel() can take it back
 *
 * Return: MF_OK or MF_JITTER_FULL.
 */
enum mf_counter mf_jitter_send_at(struct mf_jitter *jitter, struct sk_buff *frame, ktime_t due,
				  const struct mf_packet *standby)
{
	struct mf_hold *hold = &jitter->hold;
	struct mf_net *mn = hold->iface->mn;
	int limit = mf_config(mn)->settings.jitter_bytes, bytes;
	const struct sk_buff *last;

	*mf_held(frame) = (struct mf_held){
		.identity = standby ? standby->identity : 0,
		.standby = standby,
	};
	bytes = atomic_read(hold->bytes) + frame->truesize;
	/* One frame always fits, whatever its buffer. */
	if (bytes > limit && bytes != frame->truesize) {
		mf_packet_drop(frame, MF_JITTER_FULL);
		return MF_JITTER_FULL;
	}

	spin_lock(&hold->lock);
	if (bytes > limit / 2 && !jitter->draining) {
		jitter->draining = true;
		mf_alarm_wake_by(&hold->alarm, 0);
	}
	last = skb_peek_tail(&hold->frames);
	mf_hold_add(hold, frame);
	mf_hold_set_due(hold, frame, last ? max(due, mf_held(last)->due) : due);
	spin_unlock(&hold->lock);
	return MF_OK;
}

/* Sends @frame, which it consumes, after a random delay. */
enum mf_counter mf_jitter_send(struct mf_iface *out, struct sk_buff *frame)
{
	ktime_t due = ktime_add_us(ktime_get(), get_random_u32_below(mf_jitter_us(out) + 1));

	return mf_jitter_send_at(out->mcast->jitter, frame, due, NULL);
}

/* Under the lock. Return: whether standby had such a frame waiting, which has been dropped. */
bool mf_jitter_cancel(struct mf_jitter *jitter, u64 identity)
{
	struct sk_buff *frame;

	skb_queue_walk(&jitter->hold.frames, frame) {
		if (mf_held(frame)->standby && mf_held(frame)->identity == identity) {
			mf_hold_remove(&jitter->hold, frame);
			consume_skb(frame);
			return true;
		}
	}
	return false;
}

void mf_jitter_init(struct mf_jitter *jitter, struct mf_iface *iface)
{
	mf_hold_init(&jitter->hold, iface, &iface->mn->mcast->jitter_bytes, mf_jitter_expire);
}

void mf_jitter_exit(struct mf_jitter *jitter)
{
	struct sk_buff *frame;

	mf_hold_stop(&jitter->hold);
	while ((frame = mf_hold_take_due(&jitter->hold, KTIME_MAX))) {
		mf_count_bh(jitter->hold.iface->mn, MF_TX_FAILED);
		mf_packet_drop(frame, MF_TX_FAILED);
	}
}
