// SPDX-License-Identifier: GPL-2.0-only
/*
 * A key picture that is sent at once collides with itself at every hop, and with all voice near
 * its path. And once a channel is full, no priority in one router's queue helps against the next
 * router's collisions. So a stream waits where it enters the mesh: at first until its paths have
 * formed, then to spread its bursts, and for as long as congestion.c reports queues on its way.
 *
 * Nothing is shed without such a report. A picture rests on those before it, back to the last key
 * picture, so all that follows a shed frame is shed too, up to the next key picture. Pictures are
 * told by the pauses between them, and key pictures by their size.
 */
#include "mcast/cover_rule.h"
#include "mcast/decide/gate.h"
#include "mcast/send/frame.h"
#include "mcast/send/pace.h"

/* Return: the mean rate of @bytes, which is one of @stream's counts. */
static u32 mf_stream_kbits(const struct mf_stream *stream, u32 bytes, ktime_t now)
{
	/* Or its first key picture would seem to set its rate. */
	return bytes / max_t(u32, ktime_ms_delta(now, stream->since), MF_PACE_MEAN_MSECS / 4) * 8;
}

static bool mf_is_within(ktime_t then, ktime_t now, u32 msecs)
{
	return then && ktime_before(now, ktime_add_ms(then, msecs));
}

/* Return: the flow of @frame, with @pkt filled in as when it came; NULL if either has ended. */
static struct mf_flow *mf_pace_recall(struct mf_packet *pkt, struct mf_iface *out,
				      struct sk_buff *frame)
{
	mf_packet_init(pkt, out, frame, mf_skb_is_ipv6(frame));
	pkt->heavy = true;
	pkt->origin = mf_held(frame)->origin;
	pkt->identity = mf_held(frame)->identity;
	pkt->group = mf_groups_lookup(&pkt->config->groups, &pkt->saddr, &pkt->daddr);
	if (mf_packet_parse(pkt) || !pkt->group || !mf_group_is_gated(pkt->group) ||
	    !READ_ONCE(pkt->mn->lease.held))
		return NULL;
	pkt->next_ttl = pkt->headers.ttl;
	pkt->flow = mf_flow_of(pkt, false);
	return pkt->flow;
}

/* Consumes @frame, which goes by its flow's gate as that is now. */
static void mf_pace_release(struct mf_iface *out, struct sk_buff *frame)
{
	bool own = mf_held(frame)->own;
	struct mf_packet pkt = {};

	if (mf_pace_recall(&pkt, out, frame) && !mf_flow_pass_paced(&pkt, out, own)) {
		consume_skb(frame);
		return;
	}
	memset(frame->cb, 0, sizeof(struct mf_held));
	/* The egress hook passes whatever came by an attached interface. */
	frame->skb_iif = out->dev->ifindex;
	if (own) {
		mf_frame_protect_own(&pkt, frame);
		if (mf_backlog_send(out, frame, true))
			mf_note(&pkt, MF_TX_FAILED);
	} else {
		enum mf_counter why = mf_frame_send(&pkt, out, frame);

		if (!why)
			mf_note_device(&pkt, out, MF_FORWARDED);
		else if (why != MF_TAKEN)
			mf_note(&pkt, why);
	}
}

static void mf_stream_shed(struct mf_stream *stream, struct sk_buff *frame, struct mf_flow *flow,
			   ktime_t now)
{
	struct mf_packet pkt = {};

	mf_hold_remove(&stream->hold, frame);
	mf_pace_recall(&pkt, stream->hold.iface, frame);
	mf_packet_refuse(&pkt, frame, MF_SHED);
	/* What is let out keeps the queues full. A rate that fits leaves room for bursts. */
	if (flow)
		mf_flow_note_shed(flow, mf_stream_kbits(stream, stream->bytes_sent, now) * 2 / 3);
}

/*
 * Sheds @stream up to a key picture. Among other streams, one that does not fit time after time
 * stays off for longer. They then take turns with whole pictures, and do not each lose a part of
 * every second.
 */
static void mf_stream_cut(struct mf_stream *stream, ktime_t now)
{
	u32 off_msecs = MF_PACE_OFF_MSECS + get_random_u32_below(MF_PACE_OFF_MSECS);
	bool alone = READ_ONCE(stream->hold.iface->mn->mcast->flows.streams) <= 1;

	if (stream->cut || !mf_is_within(stream->key_at, now, MF_PACE_KEY_MSECS))
		return;
	stream->cuts = !alone && mf_is_within(stream->resumes, now, MF_PACE_SETTLE_MSECS) ?
		       stream->cuts % MF_PACE_MAX_CUTS + 1 : 0;
	stream->resumes = ktime_add_ms(now, stream->cuts * off_msecs);
	stream->cut = true;
}

/* Return: the microseconds from @frame, which is the oldest, to the next. */
static u32 mf_stream_gap_us(struct mf_stream *stream, const struct sk_buff *frame, ktime_t now)
{
	const struct sk_buff_head *frames = &stream->hold.frames;
	u32 kbits = max3(mf_stream_kbits(stream, stream->bytes, now) * 3 / 2, MF_LIGHT_KBITS,
			 mf_iface_bitrate(stream->hold.iface) / MF_PACE_CHANNEL_DIVISOR);
	u32 gap_us = min(frame->len, 65535U) * 8000 / kbits;
	s32 spare_us = ktime_us_delta(mf_held(skb_peek_tail(frames))->due, now) -
		       (MF_PACE_WAIT_MSECS - MF_PACE_BURST_MSECS) * USEC_PER_MSEC;

	if (mf_is_within(stream->paused, now, 2 * MF_PACE_WAIT_MSECS))
		return gap_us;
	return min(gap_us, max(spare_us, 0) / skb_queue_len(frames));
}

/* Return: when @frame, the oldest, may leave; or 0 if it is to be shed. */
static ktime_t mf_stream_turn(struct mf_stream *stream, struct sk_buff *frame,
			      struct mf_flow *flow, ktime_t now)
{
	ktime_t picture_ends = ktime_add_us(stream->arrived, MF_PACE_PICTURE_GAP_US);
	struct mf_hold *hold = &stream->hold;
	bool queued = mf_is_within(stream->congested, now, MF_CONGESTION_LULL_MSECS);
	/* Its time in that queue would count too. */
	ktime_t passes = ktime_add_ms(now, queued ? stream->queued_msecs : 0);
	bool overdue = !ktime_after(mf_held(frame)->due, passes) ||
		       !mf_hold_has_room(hold, frame, MF_PACE_MAX_FRAMES);

	if (stream->cut && !ktime_before(now, stream->resumes) &&
	    (mf_held(frame)->starts_key || !mf_is_within(stream->key_at, now, MF_PACE_KEY_MSECS))) {
		stream->cut = false;
		stream->resumes = now;
	}
	if (overdue && (stream->cut || mf_is_within(stream->paused, now, 2 * MF_PACE_WAIT_MSECS))) {
		mf_stream_cut(stream, now);
		return 0;
	}
	if (overdue) {
		stream->next_send = now;
	} else if (stream->cut) {
		/* Its picture may yet turn out to be a key picture. */
		if (skb_queue_len(&hold->frames) <= stream->picture_frames &&
		    ktime_after(picture_ends, now))
			return picture_ends;
		if (mf_is_within(stream->sent, now, MF_PACE_KEEPALIVE_MSECS))
			return 0;
		return now;
	} else if (flow && mf_flow_awaits_paths(flow, hold->iface)) {
		return ktime_add_ms(now, MF_PACE_POLL_MSECS);
	} else if (!mf_is_within(stream->sent, now, MF_PACE_KEEPALIVE_MSECS)) {
		return now;
	}
	return clamp(stream->next_send, now, ktime_add_ms(stream->sent, MF_PACE_KEEPALIVE_MSECS));
}

/* Return: the next frame, if its turn has come. If not, the alarm is set for that. */
static struct sk_buff *mf_stream_take_turn(struct mf_stream *stream, ktime_t now)
{
	struct mf_hold *hold = &stream->hold;
	struct sk_buff *frame;
	struct mf_flow *flow;
	ktime_t turn = 0;

	spin_lock(&hold->lock);
	flow = xa_load(&hold->iface->mn->mcast->flows.order, stream->flow - 1);
	while ((frame = skb_peek(&hold->frames))) {
		turn = mf_stream_turn(stream, frame, flow, now);
		if (turn)
			break;
		mf_stream_shed(stream, frame, flow, now);
	}
	if (frame && !ktime_after(turn, now)) {
		/* A timer that was late by less than this does not slow the stream. */
		turn = clamp(stream->next_send, ktime_sub_us(now, MF_PACE_SLACK_US), now);
		turn = ktime_add_us(turn, mf_stream_gap_us(stream, frame, now));
		stream->next_send = max(stream->next_send, turn);
		stream->sent = now;
		stream->bytes_sent += frame->len;
		mf_hold_remove(hold, frame);
	} else {
		mf_alarm_rearm(&hold->alarm, frame ? min(turn, mf_held(frame)->due) : KTIME_MAX);
		frame = NULL;
	}
	spin_unlock(&hold->lock);
	return frame;
}

static void mf_stream_expire(struct mf_hold *hold)
{
	struct mf_stream *stream = container_of(hold, struct mf_stream, hold);
	ktime_t now = ktime_get();
	struct sk_buff *frame;

	while ((frame = mf_stream_take_turn(stream, now)))
		mf_pace_release(hold->iface, frame);
}

static void mf_stream_add(struct mf_stream *stream, struct sk_buff *frame, ktime_t now)
{
	u32 key_size = MF_PACE_KEY_RATIO * max_t(u32, stream->mean_picture, ETH_FRAME_LEN), left;

	if (ktime_ms_delta(now, stream->since) >= 2 * MF_PACE_MEAN_MSECS) {
		stream->since = ktime_add(stream->since, (now - stream->since) >> 1);
		stream->bytes /= 2;
		stream->bytes_sent /= 2;
	}
	if (ktime_us_delta(now, stream->arrived) >= MF_PACE_PICTURE_GAP_US) {
		if (stream->picture >= key_size)
			stream->key_at = now;
		stream->mean_picture += stream->picture / 16 - stream->mean_picture / 16;
		stream->picture = 0;
		stream->picture_frames = 0;
	}
	stream->arrived = now;
	stream->bytes += frame->len;
	stream->picture += frame->len;
	stream->picture_frames++;
	mf_hold_add(&stream->hold, frame);
	if (stream->picture < key_size || stream->picture - frame->len >= key_size)
		return;

	/* It has turned out to be a key picture, whose first frame may have left. */
	left = stream->picture_frames;
	skb_queue_reverse_walk(&stream->hold.frames, frame)
		if (!--left)
			mf_held(frame)->starts_key = true;
}

/* Return: the slot of @flow, or NULL. */
static struct mf_stream *mf_stream_find(struct mf_iface *out, const struct mf_flow *flow)
{
	struct mf_stream *slot = out->mcast->streams->slot;
	unsigned int i;

	for (i = 0; i < MF_PACE_STREAMS; i++)
		if (READ_ONCE(slot[i].flow) == flow->number + 1)
			return &slot[i];
	return NULL;
}

/* Return: false if @stream is in use by another flow. */
static bool mf_stream_claim(struct mf_stream *stream, const struct mf_flow *flow, ktime_t now)
{
	if (stream->flow && ktime_ms_delta(now, stream->arrived) < MF_PACE_IDLE_MSECS)
		return stream->flow == flow->number + 1;
	memset_startat(stream, 0, arrived);
	WRITE_ONCE(stream->flow, flow->number + 1);
	stream->since = now;
	return true;
}

/**
 * mf_pace_send() - send a frame of a heavy flow when its turn comes, or shed it
 * @pkt: its packet, which has yet to pass the gate for @out
 * @out: an interface of @pkt->paced
 * @frame: its multicast frame; consumed
 * @own: its sender on this host has chosen @out
 *
 * A stream that finds no slot is not paced.
 */
void mf_pace_send(const struct mf_packet *pkt, struct mf_iface *out, struct sk_buff *frame,
		  bool own)
{
	struct mf_stream *stream = mf_stream_find(out, pkt->flow);
	struct mf_stream *slot = out->mcast->streams->slot;
	ktime_t now = ktime_get();
	bool added = false;

	*mf_held(frame) = (struct mf_held){
		.due = ktime_add_ms(now, MF_PACE_WAIT_MSECS),
		.identity = pkt->identity,
		.origin = pkt->origin,
		.own = own,
	};
	for (stream = stream ?: slot; stream < slot + MF_PACE_STREAMS; stream++) {
		spin_lock(&stream->hold.lock);
		added = mf_stream_claim(stream, pkt->flow, now);
		if (added)
			mf_stream_add(stream, frame, now);
		spin_unlock(&stream->hold.lock);
		if (added) {
			mf_stream_expire(&stream->hold);
			return;
		}
	}
	mf_count(out->mn, MF_UNPACED);
	mf_pace_release(out, frame);
}

/*
 * A queue has been reported on the way of @flow, which pauses for as long as that should take to
 * drain. One that resumes after staying off gives way to those that were running, but not for ever.
 */
void mf_pace_slow_down(struct mf_iface *out, const struct mf_flow *flow, u32 queued_msecs)
{
	u32 target = mf_queue_target_us(mf_iface_bitrate(out)) / USEC_PER_MSEC;
	struct mf_stream *stream = mf_stream_find(out, flow);
	ktime_t now = ktime_get();

	if (!stream || queued_msecs < target)
		return;
	spin_lock(&stream->hold.lock);
	if (!mf_is_within(stream->congested, now, MF_CONGESTION_LULL_MSECS)) {
		stream->congested_since = now;
		stream->queued_msecs = 0;
	}
	stream->congested = now;
	queued_msecs = min_t(u32, queued_msecs, MF_PACE_WAIT_MSECS);
	if (stream->cuts % MF_PACE_MAX_CUTS &&
	    mf_is_within(stream->resumes, now, MF_PACE_SETTLE_MSECS))
		mf_stream_cut(stream, now);
	if (!mf_is_within(stream->congested_since, now, MF_CONGESTION_LASTING_MSECS)) {
		stream->queued_msecs = queued_msecs;
		/* A frame that left before the last pause tells of the queue that this was for. */
		if (!mf_is_within(stream->paused, now, queued_msecs + MF_CONGESTION_GAP_MSECS))
			stream->paused = now;
		stream->next_send = max(stream->next_send,
					ktime_add_ms(stream->paused, queued_msecs - target / 2));
	}
	spin_unlock(&stream->hold.lock);
}

void mf_streams_init(struct mf_streams *streams, struct mf_iface *iface)
{
	unsigned int i;

	for (i = 0; i < MF_PACE_STREAMS; i++)
		mf_hold_init(&streams->slot[i].hold, iface, &iface->mn->mcast->kept_bytes,
			     mf_stream_expire);
}

void mf_streams_exit(struct mf_streams *streams)
{
	unsigned int i;

	for (i = 0; i < MF_PACE_STREAMS; i++)
		mf_hold_purge(&streams->slot[i].hold);
}
