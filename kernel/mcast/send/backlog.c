// SPDX-License-Identifier: GPL-2.0-only
/*
 * A radio's flows take turns, and a multicast frame has no WMM priority. A large frame on a poor
 * link takes tens of milliseconds with its retries, so voice that gets one turn for each of those
 * falls behind. A stream's frame therefore waits here while the device has a light flow's, or more
 * of streams than it has just sent. A fast radio keeps a queue to aggregate from, and a slow one
 * has none.
 *
 * As with TCP's small queues, a socket's memory count shows what the device has not freed. It is
 * polled, since a frame may outlive this module. A device that frees frames at once holds up none.
 */
#include <net/sock.h>

#include "mcast/send/backlog.h"

static u32 mf_backlog_wait_us(const struct mf_iface *out)
{
	return MF_BACKLOG_WAITS * mf_longest_wait_us(out->mn);
}

/* A frame whose sender awaits a timestamp keeps its socket. */
static void mf_in_device_add(struct mf_in_device *frames, struct sk_buff *frame)
{
	if (frame->sk && skb_shinfo(frame)->tx_flags)
		return;
	skb_set_owner_w(frame, frames->socket->sk);
	atomic_add(frame->truesize, &frames->charged);
}

/* Brings @frames up to date. Return: the bytes that have not been freed. */
static int mf_in_device_look(struct mf_in_device *frames, ktime_t now)
{
	int queued = sk_wmem_alloc_get(frames->socket->sk);
	u32 freed = atomic_read(&frames->charged) - queued;

	if (!queued || freed != frames->freed)
		frames->moved = now;
	frames->freed = freed;
	return queued;
}

/* For a frame that the caller is about to send. */
void mf_backlog_count_light(struct mf_iface *out, struct sk_buff *frame)
{
	mf_in_device_add(&out->mcast->backlog->light, frame);
}

/* Whether the device has yet to send several light frames such as @frame. */
bool mf_backlog_is_behind(struct mf_iface *out, const struct sk_buff *frame)
{
	return sk_wmem_alloc_get(out->mcast->backlog->light.socket->sk) >
	       MF_BACKLOG_LIGHT_FRAMES * frame->truesize;
}

static bool mf_backlog_has_room(struct mf_backlog *backlog, ktime_t now)
{
	int light = mf_in_device_look(&backlog->light, now);
	int heavy = mf_in_device_look(&backlog->heavy, now);
	s64 age_us = ktime_us_delta(now, backlog->sampled);
	u32 freed = backlog->heavy.freed;

	if (age_us >= MF_BACKLOG_US) {
		backlog->samples[1] = age_us < 2 * MF_BACKLOG_US ? backlog->samples[0] : freed;
		backlog->samples[0] = freed;
		backlog->sampled = now;
	}
	/* Light frames that do not leave, though no stream is in their way, are not waited for. */
	if (backlog->light.moved == now)
		backlog->light_deferred = false;
	else if (heavy && !backlog->light_deferred)
		backlog->light.moved = now;
	else if (ktime_us_delta(now, backlog->light.moved) >= MF_BACKLOG_DEFERRED_US)
		backlog->light_deferred = true;
	return (!light || backlog->light_deferred) &&
	       (!heavy || heavy < (s32)(freed - backlog->samples[1]));
}

/*
 * Return: the oldest frame, taken out, if its turn has come. If not, the alarm is set to look
 * again. A frame that can wait no longer is dropped, unless the device seems to free none at all.
 */
static struct sk_buff *mf_backlog_take_turn(struct mf_backlog *backlog, ktime_t now)
{
	struct mf_hold *hold = &backlog->hold;
	struct sk_buff *frame;

	spin_lock(&hold->lock);
	while ((frame = skb_peek(&hold->frames))) {
		if (mf_backlog_has_room(backlog, now) ||
		    ktime_us_delta(now, backlog->heavy.moved) >= mf_backlog_wait_us(hold->iface)) {
			mf_hold_remove(hold, frame);
			mf_in_device_add(&backlog->heavy, frame);
			break;
		}
		if (ktime_after(mf_held(frame)->due, now) &&
		    mf_hold_has_room(hold, frame, MF_BACKLOG_MAX_FRAMES)) {
			mf_alarm_rearm(&hold->alarm, ktime_add_us(now, MF_BACKLOG_POLL_US));
			frame = NULL;
			break;
		}
		mf_hold_remove(hold, frame);
		mf_count(hold->iface->mn, MF_BACKLOG_DROPPED);
		kfree_skb(frame);
	}
	spin_unlock(&hold->lock);
	return frame;
}

static void mf_backlog_drain(struct mf_hold *hold)
{
	struct mf_backlog *backlog = container_of(hold, struct mf_backlog, hold);
	ktime_t now = ktime_get();
	struct sk_buff *frame;

	while ((frame = mf_backlog_take_turn(backlog, now)))
		if (mf_hold_transmit(hold, frame))
			mf_count(hold->iface->mn, MF_TX_FAILED);
}

/* Consumes @frame, which is for one neighbour. It may wait if its flow is @heavy. */
enum mf_counter mf_backlog_send(struct mf_iface *out, struct sk_buff *frame, bool heavy)
{
	struct mf_hold *hold = &out->mcast->backlog->hold;

	if (!heavy) {
		mf_backlog_count_light(out, frame);
		return mf_hold_transmit(hold, frame);
	}
	/* Cover may have taken a flooded stream's frame for light. It must not wait for itself. */
	if (frame->sk == out->mcast->backlog->light.socket->sk)
		skb_orphan(frame);
	mf_held(frame)->due = ktime_add_us(ktime_get(), mf_backlog_wait_us(out));
	spin_lock(&hold->lock);
	mf_hold_add(hold, frame);
	spin_unlock(&hold->lock);
	mf_backlog_drain(hold);
	return MF_OK;
}

/* Return: how long the oldest frame has waited; 0 if none does. */
u32 mf_backlog_delay_us(struct mf_iface *out)
{
	struct mf_hold *hold = &out->mcast->backlog->hold;
	const struct sk_buff *frame;
	s64 delay_us = 0;

	if (!skb_queue_len_lockless(&hold->frames))
		return 0;
	spin_lock(&hold->lock);
	frame = skb_peek(&hold->frames);
	if (frame)
		delay_us = ktime_us_delta(ktime_get(), mf_held(frame)->due) +
			   mf_backlog_wait_us(out);
	spin_unlock(&hold->lock);
	return max_t(s64, delay_us, 0);
}

int mf_backlog_init(struct mf_backlog *backlog, struct mf_iface *iface)
{
	mf_hold_init(&backlog->hold, iface, &iface->mn->mcast->kept_bytes, mf_backlog_drain);
	/* A radio's frames may outlive the interface's namespace too. */
	return sock_create_kern(&init_net, PF_INET, SOCK_DGRAM, 0, &backlog->light.socket) ?:
	       sock_create_kern(&init_net, PF_INET, SOCK_DGRAM, 0, &backlog->heavy.socket);
}

void mf_backlog_exit(struct mf_backlog *backlog)
{
	mf_hold_purge(&backlog->hold);
	if (backlog->light.socket)
		sock_release(backlog->light.socket);
	if (backlog->heavy.socket)
		sock_release(backlog->heavy.socket);
}
