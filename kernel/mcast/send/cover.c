// SPDX-License-Identifier: GPL-2.0-only
/*
 * A link's targets are the neighbours that this router answers for. Each held frame has, for each
 * target, the probability that it has missed the packet. Every copy that is heard or sent lowers
 * those, and the frame is dropped once sending it would gain too little: see cover_rule.h.
 *
 * On a radio, a target whose link is on the spanning tree can get an acknowledged unicast frame
 * instead, or afterwards. One price of airtime decides that too. mac80211 gives only unicast frames
 * a WMM priority, so an urgent packet goes along the whole tree. What is lost in spite of all that
 * is asked for: see summary.c.
 *
 * A heavy flow's frames would collide more than the figures know of, so it goes by the relay set.
 *
 * Whatever is sent goes through the jitter queue, which keeps the order of these decisions
 * whichever CPU made them.
 */
#include <linux/hash.h>

#include "mcast/decide/previous_hop.h"
#include "mcast/send/cover.h"
#include "mcast/send/cover_state.h"
#include "mcast/send/jitter.h"
#include "mcast/send/receipt.h"
#include "mcast/send/summary.h"

static void mf_cover_lock(struct mf_cover *cover)
	__acquires(&cover->hold.lock)
{
	spin_lock(&cover->hold.lock);
	cover->now = ktime_get();
}

/* Adds a frame of @len bytes, if not 0, and brings the load up to date. */
static void mf_cover_add_load(struct mf_cover *cover, const struct mf_link *link, unsigned int len)
{
	u32 kbits = mf_link_bitrate(cover->hold.iface, link);
	u32 window = MF_COVER_LOAD_FRAMES * mf_frame_us(1500, kbits);
	u64 idle = min_t(u64, div_u64(cover->now - cover->airtime_updated, NSEC_PER_USEC), window);

	/* A shorter step would round to no decay at all. */
	if (idle >= window / 256) {
		cover->airtime_us -= div_u64(cover->airtime_us * idle, window);
		cover->airtime_updated = cover->now;
	}
	if (len)
		cover->airtime_us += mf_frame_us(min(len, 65535U), kbits);
	cover->airtime_us = min(cover->airtime_us, window);
	cover->load = cover->airtime_us / (window / 100);
}

/* Return: @frame, which is now the caller's. */
static struct sk_buff *mf_cover_take(struct mf_cover *cover, struct sk_buff *frame)
{
	struct mf_cover_state *state = mf_held(frame)->cover;

	mf_hold_remove(&cover->hold, frame);
	mf_relay_put(state->relay);
	state->next_spare = cover->spare;
	cover->spare = state;
	return frame;
}

/* Its first multicast is still to come, so the later frames of its flow must not overtake it. */
static bool mf_cover_is_pending(const struct sk_buff *frame)
{
	return !mf_held(frame)->sends && !mf_held(frame)->cover->unicast_next;
}

/* Sets when @frame is due, by the load as it stands. Return: false if it is not worth sending. */
static bool mf_cover_schedule(struct mf_cover *cover, struct sk_buff *frame)
{
	struct mf_cover_state *state = mf_held(frame)->cover;
	u8 sends = mf_held(frame)->sends;
	u32 gain, wait, unicast_us;
	ktime_t due;
	u64 unicast;

	unicast = mf_cover_worth_unicast(cover->hold.iface, frame, cover->load, &unicast_us);
	gain = mf_cover_multicast_gain(cover->hold.iface, frame, cover->load, unicast, unicast_us);
	state->unicast_next = !gain;
	if (gain) {
		wait = mf_cover_wait(gain, sends, state->backoff_seed, cover->load);
	} else if (!unicast) {
		if (!sends)
			mf_count(cover->hold.iface->mn, MF_COVER_SILENT);
		return false;
	} else if (mf_cover_lacking(state, unicast, MF_COVER_SURE / 2)) {
		wait = state->came_in_unicast ? 0 :
		       mf_cover_wait(MF_COVER_SURE, false, state->backoff_seed, cover->load);
	} else {
		/* They probably have it, and may yet be heard to pass it on. */
		wait = mf_cover_wait(0, true, state->backoff_seed, cover->load);
	}
	due = ktime_add_us(cover->now, mul_u32_u32(wait, state->frame_us) / 256);
	mf_hold_set_due(&cover->hold, frame, min(due, state->latest));
	return true;
}

static void mf_cover_schedule_or_drop(struct mf_cover *cover, struct sk_buff *frame)
{
	if (!mf_cover_schedule(cover, frame))
		consume_skb(mf_cover_take(cover, frame));
}

/* A copy of @frame is on its way out. */
static void mf_cover_note_sent(struct mf_cover *cover, struct sk_buff *frame)
{
	struct mf_cover_state *state = mf_held(frame)->cover;

	mf_held(frame)->sends++;
	state->must_send = false;
	state->latest = ktime_add_us(cover->now, mf_longest_wait_us(cover->hold.iface->mn));
	mf_cover_note_copy(state, state->link->own_reach, 0);
}

/* Consumes @frame, a copy of the one that @state is for; NULL stands for a lack of memory. */
static void mf_cover_transmit(struct mf_cover *cover, const struct mf_cover_state *state,
			      struct sk_buff *frame, enum mf_counter kind)
{
	struct mf_iface *out = cover->hold.iface;
	enum mf_counter why = MF_NO_MEMORY;

	if (frame) {
		if (state->summarized)
			mf_summary_append(out, frame, state->tag, cover->now);
		why = mf_jitter_send_at(out->mcast->jitter, frame, cover->now, NULL);
	}
	mf_count(out->mn, why ?: kind);
	if (!why)
		mf_iface_count(out, MF_FORWARDED);
}

/* Sends a copy of @frame to each of @targets, which are on the tree. */
static void mf_cover_send_unicast(struct mf_cover *cover, struct sk_buff *frame, u64 targets)
{
	struct mf_cover_state *state = mf_held(frame)->cover;
	const struct mf_neighbor *neighbor = state->link->neighbors;
	struct sk_buff *copy;

	for (; neighbor < state->link->neighbors + state->link->n_neighbors; neighbor++) {
		if (!neighbor->tree || !(targets & mf_target_bit(neighbor)))
			continue;
		copy = pskb_copy(frame, GFP_ATOMIC | __GFP_NOWARN);
		if (copy)
			memcpy(copy->data, neighbor->addr.bytes, ETH_ALEN);
		mf_cover_transmit(cover, state, copy, MF_COVER_UNICAST);
	}
	mf_cover_note_delivered(state, targets);
}

static void mf_cover_send_if_urgent(struct mf_cover *cover, const struct mf_packet *pkt,
				    struct sk_buff *frame)
{
	const struct mf_cover_state *state = mf_held(frame)->cover;

	if (mf_packet_is_urgent(pkt))
		mf_cover_send_unicast(cover, frame,
				      mf_cover_lacking(state, state->tree, MF_COVER_SMALL_MISS));
}

/* Sends @frame, and keeps it if a repeat is worth while. */
static void mf_cover_send(struct mf_cover *cover, struct sk_buff *frame)
{
	const struct mf_held *held = mf_held(frame);
	enum mf_counter kind = held->sends ? MF_COVER_REPEATED :
			       held->cover->must_send ? MF_COVER_IN_DOUBT : MF_COVER_SENT;
	const struct mf_cover_state *state = held->cover;
	u32 sum_us;

	if (held->cover->unicast_next) {
		u64 worth = mf_cover_worth_unicast(cover->hold.iface, frame, cover->load, &sum_us);

		mf_cover_send_unicast(cover, frame, worth);
		consume_skb(mf_cover_take(cover, frame));
		return;
	}
	mf_cover_add_load(cover, held->cover->link, frame->len);
	mf_cover_note_sent(cover, frame);
	if (mf_cover_schedule(cover, frame))
		frame = skb_clone(frame, GFP_ATOMIC);
	else
		mf_cover_take(cover, frame);
	/* A state that has become spare stays as it is until the next frame is added. */
	mf_cover_transmit(cover, state, frame, kind);
}

static void mf_cover_send_early(struct mf_cover *cover, struct sk_buff *frame)
{
	mf_count(cover->hold.iface->mn, MF_COVER_EARLY);
	mf_cover_send(cover, frame);
}

/* Sends the frames of @flow that came before @until, which may be NULL, and have yet to go. */
static void mf_cover_keep_order(struct mf_cover *cover, u32 flow, const struct sk_buff *until)
{
	struct sk_buff *frame, *next;

	skb_queue_walk_safe(&cover->hold.frames, frame, next) {
		if (frame == until)
			break;
		if (mf_held(frame)->flow == flow && mf_cover_is_pending(frame))
			mf_cover_send_early(cover, frame);
	}
}

static void mf_cover_expire(struct mf_hold *hold)
{
	struct mf_cover *cover = container_of(hold, struct mf_cover, hold);
	struct mf_jitter *jitter = hold->iface->mcast->jitter;
	struct sk_buff *frame;
	ktime_t now;

	mf_jitter_defer_alarm(jitter);
	mf_cover_lock(cover);
	now = cover->now;
	while ((frame = mf_hold_earliest(hold)) && !ktime_after(mf_held(frame)->due, now)) {
		if (!mf_held(frame)->sends)
			mf_cover_keep_order(cover, mf_held(frame)->flow, frame);
		mf_cover_send(cover, frame);
	}
	mf_hold_rearm(hold, frame);
	spin_unlock(&hold->lock);
	mf_jitter_flush(jitter, now);
}

static u32 mf_flow_hash(const struct mf_packet *pkt)
{
	return hash_32(ipv6_addr_hash(&pkt->saddr), 32) ^ ipv6_addr_hash(&pkt->daddr);
}

/* Each frame keeps its relay state in memory, so the queue spans two of those at most. */
static bool mf_cover_has_room(struct mf_cover *cover, const struct mf_packet *pkt,
			      const struct sk_buff *frame)
{
	const struct sk_buff *oldest = skb_peek(&cover->hold.frames);
	const struct sk_buff *newest = skb_peek_tail(&cover->hold.frames);

	if (oldest && mf_held(newest)->cover->relay != pkt->relays &&
	    mf_held(newest)->cover->relay != mf_held(oldest)->cover->relay)
		return false;
	return mf_hold_has_room(&cover->hold, frame, MF_COVER_MAX_HELD);
}

/*
 * Holds @frame; the caller then schedules it. @tag is NULL unless it is summarized. When full, the
 * oldest frame is sent early, or dropped if it has been sent. Return: NULL for lack of memory, or
 * if the relay state has just been replaced.
 */
static struct mf_cover_state *mf_cover_add(struct mf_cover *cover, const struct mf_packet *pkt,
					   const struct mf_link *link, const __be16 *tag,
					   struct sk_buff *frame)
{
	u32 longest_us = mf_longest_wait_us(pkt->mn), len = min(frame->len, 65535U);
	struct mf_cover_state *state;

	while (!mf_cover_has_room(cover, pkt, frame)) {
		struct sk_buff *oldest = skb_peek(&cover->hold.frames);

		if (!oldest)
			return NULL;
		if (mf_held(oldest)->sends)
			consume_skb(mf_cover_take(cover, oldest));
		else
			mf_cover_send_early(cover, oldest);
	}
	if (!cover->spare)
		cover->spare = kzalloc(sizeof(*state), GFP_ATOMIC | __GFP_NOWARN);
	state = cover->spare;
	if (!state || !refcount_inc_not_zero(&pkt->relays->users))
		return NULL;
	cover->spare = state->next_spare;

	state->relay = pkt->relays;
	state->link = link;
	state->latest = ktime_add_us(cover->now, longest_us);
	/* If all waits were cut to the longest, every router would send at the same time. */
	state->frame_us = min(mf_frame_us(len, mf_link_bitrate(cover->hold.iface, link)),
			      longest_us / 64);
	state->ttl = pkt->next_ttl;
	state->backoff_seed = prandom_u32_state(&cover->random);
	state->must_send = false;
	state->summarized = tag;
	state->tag = tag ? *tag : 0;
	state->unicast_next = false;
	state->for_downstream = false;
	state->came_in_unicast = mf_packet_came_in_unicast(pkt);
	state->tree = tag ? link->tree : 0;
	state->doubted = state->tree ? mf_cover_doubted(pkt, cover->hold.iface, link) : 0;
	memset16(state->miss_probability, MF_COVER_SURE, link->n_targets);
	*mf_held(frame) = (struct mf_held){
		.identity = pkt->identity,
		.flow = mf_flow_hash(pkt),
		.cover = state,
	};
	mf_hold_add(&cover->hold, frame);
	return state;
}

/* Counts @frame in its flow's rate. */
static bool mf_cover_is_light(struct mf_cover *cover, const struct mf_packet *pkt,
			      const struct mf_link *link, const struct sk_buff *frame)
{
	u32 *busy_until_us = &cover->busy_until_us[hash_32(mf_flow_hash(pkt), MF_COVER_FLOW_BITS)];

	return mf_is_light(busy_until_us, ktime_to_us(cover->now), min(frame->len, 65535U),
			   mf_link_bitrate(cover->hold.iface, link), MF_COVER_BURST_US) ||
	       mf_packet_is_urgent(pkt);
}

/* Return: whether @out has unicast frames, in which case @frame is kept for them, as *@tag. */
static bool mf_cover_keep(const struct mf_packet *pkt, struct mf_iface *out, struct sk_buff *frame,
			  __be16 *tag, ktime_t now)
{
	if (!READ_ONCE(out->mcast->unicasts) || skb_network_offset(frame) != ETH_HLEN)
		return false;
	*tag = mf_frame_tag(pkt, frame);
	mf_summary_keep(pkt, out, frame, *tag, now);
	return true;
}

/* For a flooded frame that the caller sends where the agent runs, but cover is not in force. */
void mf_cover_summarize(const struct mf_packet *pkt, struct mf_iface *out, struct sk_buff *frame)
{
	const struct mf_link *link = mf_relay_link(pkt->relays, out->dev->ifindex, pkt->ipv6);
	struct mf_cover *cover = out->mcast->cover;
	ktime_t now;
	__be16 tag;
	bool light;

	if (!link)
		return;
	mf_cover_lock(cover);
	now = cover->now;
	light = mf_cover_is_light(cover, pkt, link, frame);
	spin_unlock(&cover->hold.lock);
	if (light && mf_cover_keep(pkt, out, frame, &tag, now))
		mf_summary_append(out, frame, tag, now);
}

/* Return: the link of @out, or NULL unless cover is in force there. */
const struct mf_link *mf_cover_link(const struct mf_packet *pkt, const struct mf_iface *out)
{
	const struct mf_link *link;

	if (out == pkt->in && pkt->cover_link)
		return pkt->cover_link;
	link = mf_relay_link(pkt->relays, out->dev->ifindex, pkt->ipv6);
	if (!link || !link->own_reach || mf_iface_rule(out)->role != MANETFWD_ROLE_MANET)
		return NULL;
	return link;
}

/*
 * Counts a frame that was heard under cover, new or not, in the channel's load if it is multicast.
 * Wherever @pkt->reach is set, the clock and the load are fresh, and need not be read again.
 */
void mf_cover_measure(struct mf_packet *pkt)
{
	struct mf_cover *cover = pkt->in->mcast->cover;
	u32 len = pkt->headers.len + ETH_HLEN;
	const struct mf_neighbor *sender;

	/* Whoever hears the sender of a repair has heard its summary too, and asks for itself. */
	if (mf_packet_came_in_unicast(pkt)) {
		if (!mf_summary_asked_for(pkt))
			return;
		sender = mf_link_find(pkt->cover_link, &pkt->hop);
		pkt->reach = sender ? sender->reach : NULL;
		len = 0;
	}
	mf_cover_lock(cover);
	mf_cover_add_load(cover, pkt->cover_link, len);
	spin_unlock(&cover->hold.lock);
}

/* Setting the timer again is much cheaper than an interrupt that finds nothing to send. */
static void mf_cover_postpone_alarm(struct mf_hold *hold)
{
	const struct sk_buff *first = mf_hold_earliest(hold);

	if (!first)
		hrtimer_try_to_cancel(&hold->alarm.timer);
	if (!first || mf_held(first)->due != hold->alarm.armed)
		mf_hold_rearm(hold, first);
}

/* A later copy of a packet, whose identity is known, was heard where cover is in force. */
void mf_cover_overhear(const struct mf_packet *pkt)
{
	struct mf_cover *cover = pkt->in->mcast->cover;
	struct sk_buff *frame, *next;
	bool was_first = false;

	if ((!pkt->reach && !pkt->sender_bit) || !skb_queue_len_lockless(&cover->hold.frames))
		return;
	spin_lock(&cover->hold.lock);
	if (!pkt->reach)
		cover->now = ktime_get();
	skb_queue_walk_safe(&cover->hold.frames, frame, next) {
		struct mf_cover_state *state = mf_held(frame)->cover;

		/* A copy that is about to expire would not get as far as ours. */
		if (mf_held(frame)->identity != pkt->identity ||
		    pkt->headers.ttl < min_t(u8, state->ttl, MF_AMPLE_TTL))
			continue;
		if (!mf_cover_note_heard(state, pkt))
			continue;
		if (!state->must_send) {
			was_first |= mf_held(frame)->due == cover->hold.alarm.armed;
			mf_cover_schedule_or_drop(cover, frame);
		}
	}
	if (was_first)
		mf_cover_postpone_alarm(&cover->hold);
	spin_unlock(&cover->hold.lock);
}

/**
 * mf_cover_relay() - hold, send or drop a copy of a flooded packet
 * @pkt: the packet
 * @out: where the copy is to go
 * @link: its mf_cover_link()
 * @frame: the copy; consumed
 *
 * Return: MF_OK if it is sent, MF_TAKEN if it is held, or why neither.
 */
enum mf_counter mf_cover_relay(const struct mf_packet *pkt, struct mf_iface *out,
			       const struct mf_link *link, struct sk_buff *frame)
{
	bool heard_here = link == pkt->cover_link && out == pkt->in;
	struct mf_cover *cover = out->mcast->cover;
	struct mf_cover_state *state = NULL;
	bool light, summarized, must_send;
	enum mf_counter why = MF_TAKEN;
	__be16 tag;

	spin_lock(&cover->hold.lock);
	if (!heard_here || !pkt->reach) {
		cover->now = ktime_get();
		mf_cover_add_load(cover, link, 0);
	}
	light = mf_cover_is_light(cover, pkt, link, frame);
	summarized = light && mf_cover_keep(pkt, out, frame, &tag, cover->now);
	/* Only relays pass a gated packet on, and their neighbours choose paths by hearing it. */
	must_send = pkt->gated & out->bit ||
		    mf_unknown_may_need_packet(out->mcast->unknown, light) || !heard_here ||
		    !(pkt->reach || (summarized && pkt->sender_bit));
	if (light)
		state = mf_cover_add(cover, pkt, link, summarized ? &tag : NULL, frame);
	else
		mf_count(pkt->mn, MF_COVER_BUSY);

	if (state) {
		state->must_send = must_send;
		if (heard_here)
			mf_cover_note_heard(state, pkt);
		mf_cover_send_if_urgent(cover, pkt, frame);
		if (state->must_send) {
			u32 jitter_us = mf_jitter_us(out) * state->backoff_seed / 256;

			mf_hold_set_due(&cover->hold, frame, ktime_add_us(cover->now, jitter_us));
		} else {
			mf_cover_schedule_or_drop(cover, frame);
		}
	} else if (!light && !must_send && pkt->relay != MF_RELAY_YES) {
		consume_skb(frame);
		why = MF_NOT_RELAY;
	} else {
		mf_cover_keep_order(cover, mf_flow_hash(pkt), NULL);
		mf_cover_add_load(cover, link, frame->len);
		why = mf_jitter_send(out, frame);
	}
	spin_unlock(&cover->hold.lock);
	return why;
}

/**
 * mf_cover_repeat() - keep a frame that the caller is sending, in case it needs repeating
 * @pkt: the packet
 * @out: where it goes
 * @link: its mf_cover_link()
 * @frame: left to the caller
 * @downstream: a bit for each target that it is meant for; 0 if it is flooded
 *
 * Return: whether cover has taken charge of it.
 */
bool mf_cover_repeat(const struct mf_packet *pkt, struct mf_iface *out, const struct mf_link *link,
		     struct sk_buff *frame, u64 downstream)
{
	struct mf_cover *cover = out->mcast->cover;
	struct sk_buff *clone = NULL;
	struct mf_cover_state *state;
	bool summarized = false;
	ktime_t now;
	__be16 tag;

	mf_cover_lock(cover);
	now = cover->now;
	mf_cover_add_load(cover, link, 0);
	if (mf_cover_is_light(cover, pkt, link, frame)) {
		summarized = !downstream && mf_cover_keep(pkt, out, frame, &tag, now);
		clone = mf_hold_copy(frame, pkt->in);
	}
	state = clone ? mf_cover_add(cover, pkt, link, summarized ? &tag : NULL, clone) : NULL;
	/* Otherwise the downstream neighbours get unicast frames in its place. */
	if (state || !downstream)
		mf_cover_add_load(cover, link, frame->len);
	if (state) {
		if (downstream) {
			state->for_downstream = true;
			state->doubted = downstream;
			mf_cover_note_delivered(state, mf_link_targets(link) & ~downstream);
		}
		mf_cover_send_if_urgent(cover, pkt, clone);
		mf_cover_note_sent(cover, clone);
		mf_cover_schedule_or_drop(cover, clone);
	} else {
		consume_skb(clone);
	}
	spin_unlock(&cover->hold.lock);
	if (summarized)
		mf_summary_append(out, frame, tag, now);
	return state;
}

void mf_cover_init(struct mf_cover *cover, struct mf_iface *iface)
{
	mf_hold_init(&cover->hold, iface, &iface->mn->mcast->kept_bytes, mf_cover_expire);
	prandom_seed_state(&cover->random, get_random_u64());
}

void mf_cover_exit(struct mf_cover *cover)
{
	struct mf_cover_state *state;
	struct sk_buff *frame;

	mf_hold_stop(&cover->hold);
	while ((frame = skb_peek(&cover->hold.frames))) {
		if (mf_cover_is_pending(frame))
			mf_count_bh(cover->hold.iface->mn, MF_TX_FAILED);
		consume_skb(mf_cover_take(cover, frame));
	}
	while ((state = cover->spare)) {
		cover->spare = state->next_spare;
		kfree(state);
	}
}
