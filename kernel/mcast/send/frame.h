/* SPDX-License-Identifier: GPL-2.0-only */
/* Chooses how a frame leaves: by cover, in unicast frames, or after its jitter. */
#ifndef _MANETFWD_MCAST_SEND_FRAME_H
#define _MANETFWD_MCAST_SEND_FRAME_H

#include "mcast/send/backlog.h"
#include "mcast/send/cover.h"
#include "mcast/send/downstream.h"
#include "mcast/send/transmit.h"

static inline void mf_frame_set_priority(const struct mf_packet *pkt, struct sk_buff *frame)
{
	if (pkt->group && unlikely(pkt->group->urgent))
		frame->priority = MF_PRIORITY_URGENT;
}

/*
 * Whether the frame is for every neighbour, and so for cover to look after. On a radio that is also
 * true of a gated flow's first packets, and of its trickle: a talker's first word, and positions.
 */
static inline bool mf_frame_is_flooded(const struct mf_packet *pkt, const struct mf_iface *out)
{
	return pkt->relays &&
	       (!(pkt->gated & out->bit) || (pkt->to_all & ~pkt->unicast & out->bit &&
					     !pkt->heavy && READ_ONCE(out->mcast->unicasts)));
}

static inline void mf_frame_summarize(const struct mf_packet *pkt, struct mf_iface *out,
				      struct sk_buff *frame)
{
	if (mf_frame_is_flooded(pkt, out) && READ_ONCE(out->mcast->unicasts))
		mf_cover_summarize(pkt, out, frame);
}

/* Consumes @frame. Return: MF_OK if it is sent, MF_TAKEN if it is held, or why neither. */
static inline enum mf_counter mf_frame_send(const struct mf_packet *pkt, struct mf_iface *out,
					    struct sk_buff *frame)
{
	const struct mf_link *link = mf_frame_is_flooded(pkt, out) ? mf_cover_link(pkt, out) : NULL;

	mf_frame_set_priority(pkt, frame);
	if (link)
		return mf_cover_relay(pkt, out, link, frame);
	if (!(pkt->unicast & out->bit)) {
		mf_frame_summarize(pkt, out, frame);
		return mf_transmit_soon(out, frame);
	}
	if (mf_downstream_send(pkt, out, frame))
		return mf_backlog_send(out, frame, pkt->heavy);
	return mf_jitter_send(out, frame);
}

/* The sender's own frame, which the caller sends, gets cover's repeats or unicast frames too. */
static inline void mf_frame_protect_own(const struct mf_packet *pkt, struct sk_buff *frame)
{
	struct mf_iface *out = pkt->in;
	const struct mf_link *link = mf_frame_is_flooded(pkt, out) ? mf_cover_link(pkt, out) : NULL;

	mf_frame_set_priority(pkt, frame);
	if (link)
		mf_cover_repeat(pkt, out, link, frame, 0);
	else if (pkt->unicast & out->bit)
		mf_downstream_send(pkt, out, frame);
	else
		mf_frame_summarize(pkt, out, frame);
}

#endif /* _MANETFWD_MCAST_SEND_FRAME_H */
