/* SPDX-License-Identifier: GPL-2.0-only */
/* Which targets may lack a held frame, and what sending it would gain. cover.c has the queue. */
#ifndef _MANETFWD_MCAST_SEND_COVER_STATE_H
#define _MANETFWD_MCAST_SEND_COVER_STATE_H

#include "mcast/cover_rule.h"
#include "mcast/decide/previous_hop.h"
#include "mcast/send/hold.h"

/**
 * struct mf_cover_state - what cover knows of a held frame
 * @next_spare: in mf_cover.spare, while it has no frame
 * @relay: a reference, for @link
 * @link: the figures that @miss_probability goes by
 * @tree: the targets that may be sent unicast frames
 * @doubted: those that lose more multicast frames than the figures say
 * @latest: no wait goes past this, so that every router still remembers the packet
 * @frame_us: its time on the air, which is the unit of its waits
 * @tag: its mf_receipt_tag(), if it is @summarized
 * @ttl: that it leaves with
 * @backoff_seed: spreads the waits of routers whose gain is equal
 * @must_send: it is sent once whatever is heard
 * @summarized: its frames end in a summary
 * @unicast_next: what it waits for is to go in unicast frames
 * @came_in_unicast: so no rival has the packet at the same moment
 * @for_downstream: it is for a gate's downstream neighbours, who have no other source
 * @miss_probability: for each target
 */
struct mf_cover_state {
	struct mf_cover_state *next_spare;
	struct mf_relay *relay;
	const struct mf_link *link;
	u64 tree;
	u64 doubted;
	ktime_t latest;
	u32 frame_us;
	__be16 tag;
	u8 ttl;
	u8 backoff_seed;
	bool must_send;
	bool summarized;
	bool unicast_next;
	bool came_in_unicast;
	bool for_downstream;
	u16 miss_probability[MANETFWD_MAX_TARGETS];
};

static inline u64 mf_cover_lacking(const struct mf_cover_state *state, u64 set, u32 least)
{
	return mf_cover_may_miss(state->miss_probability, state->link->n_targets, set, least);
}

static inline u32 mf_cover_price_for(const struct mf_cover_state *state, u32 load)
{
	return mf_cover_price(state->summarized ? load : 0);
}

static inline void mf_cover_note_delivered(struct mf_cover_state *state, u64 targets)
{
	for (; targets; targets &= targets - 1)
		state->miss_probability[__ffs64(targets)] = 0;
}

/* @sender, a set of at most one target, has sent the packet in a frame that had @reach, if any. */
static inline void mf_cover_note_copy(struct mf_cover_state *state, const u8 *reach, u64 sender)
{
	u32 max_reach = state->for_downstream ? MF_COVER_BEST_REACH : MF_COVER_DOUBT_REACH;

	if (reach)
		mf_cover_account(state->miss_probability, reach, state->link->n_targets,
				 state->doubted, max_reach);
	mf_cover_note_delivered(state, sender);
}

/*
 * Return: the targets on the tree for which a unicast frame is worth its airtime. *@sum_us is what
 * those frames would take.
 */
static inline u64 mf_cover_worth_unicast(const struct mf_iface *out, const struct sk_buff *frame,
					 u32 load, u32 *sum_us)
{
	const struct mf_cover_state *state = mf_held(frame)->cover;
	const struct mf_neighbor *each = state->link->neighbors;
	u32 len = min(frame->len, 65535U), kbits, frame_us, cost_us;
	u64 worth = 0;

	*sum_us = 0;
	if (!state->tree)
		return 0;
	kbits = mf_link_bitrate(out, state->link);
	frame_us = mf_frame_us(len, kbits);
	for (; each < state->link->neighbors + state->link->n_neighbors; each++) {
		if (!each->tree)
			continue;
		cost_us = mf_unicast_us(len, mf_neighbor_bitrate(each, kbits));
		if (mul_u32_u32(state->miss_probability[each->target - 1], frame_us) <
		    mul_u32_u32(mf_cover_price_for(state, load), cost_us))
			continue;
		worth |= mf_target_bit(each);
		*sum_us += cost_us;
	}
	return worth;
}

/*
 * Return: what a multicast frame would gain. It is 0 if that is not worth its airtime, or if the
 * unicast frames for @unicast, which take @unicast_us, do the same for less.
 */
static inline u32 mf_cover_multicast_gain(const struct mf_iface *out, const struct sk_buff *frame,
					  u32 load, u64 unicast, u32 unicast_us)
{
	const struct mf_cover_state *state = mf_held(frame)->cover;
	const struct mf_link *link = state->link;
	u32 price = mf_cover_price_for(state, load);
	u8 sends = mf_held(frame)->sends;
	u64 targets = mf_link_targets(link);

	if (sends == MF_COVER_SENDS)
		return 0;
	if (state->for_downstream)
		return !!mf_cover_lacking(state, targets, MF_COVER_SMALL_MISS);
	if (unicast && !mf_cover_lacking(state, targets & ~unicast, price) &&
	    unicast_us <= mf_frame_us(min(frame->len, 65535U), mf_link_bitrate(out, link)))
		return 0;
	return mf_cover_gain(state->miss_probability, link->own_reach, link->n_targets, sends,
			     price);
}

static inline bool mf_cover_is_recent(unsigned long stamp)
{
	return stamp && mf_jiffies_nonzero() - stamp < MF_COVER_DOUBT_TIME;
}

/*
 * The figures come from a few HELLOs, and know little of a stream's hidden senders. Return: the
 * targets on the tree that have those: all on a stream's path, and elsewhere those that have asked
 * for a packet. An urgent packet takes no chances.
 */
static inline u64 mf_cover_doubted(const struct mf_packet *pkt, const struct mf_iface *out,
				   const struct mf_link *link)
{
	const struct mf_neighbor *each = link->neighbors;
	u64 doubted = 0;

	if (mf_packet_is_urgent(pkt) || mf_cover_is_recent(READ_ONCE(out->mcast->stream_at)))
		return link->tree;
	for (; each < link->neighbors + link->n_neighbors; each++)
		if (each->tree && mf_cover_is_recent(READ_ONCE(each->asked)))
			doubted |= mf_target_bit(each);
	return doubted;
}

/* Accounts for @pkt by the figures that @state goes by, which may be old ones. */
static inline bool mf_cover_note_heard(struct mf_cover_state *state, const struct mf_packet *pkt)
{
	const struct mf_neighbor *neighbor;
	u64 sender = pkt->sender_bit;
	const u8 *reach = pkt->reach;

	if (state->link != pkt->cover_link) {
		neighbor = mf_link_find(state->link, &pkt->hop);
		if (!mf_link_knows(state->link, neighbor))
			return false;
		sender = mf_target_bit(neighbor);
		reach = reach ? neighbor->reach : NULL;
	}
	mf_cover_note_copy(state, reach, sender);
	return true;
}

#endif /* _MANETFWD_MCAST_SEND_COVER_STATE_H */
