/* SPDX-License-Identifier: GPL-2.0-only */
/* The forwarding decision, which packets heard and packets sent share. */
#ifndef _MANETFWD_MCAST_DECIDE_FORWARD_H
#define _MANETFWD_MCAST_DECIDE_FORWARD_H

#include "mcast/packet/packet.h"

/**
 * struct mf_plan - where a packet should go, if it has not been there
 * @claim: for the duplicate table
 * @notes: one bit for each &enum mf_counter to count, should it be a first copy
 * @own: the interface that its sender here chose, if others are to relay it from there
 * @listening: where a socket of this host has joined, and gets a copy even if none is sent there
 * @gated: it passes through the flow table
 */
struct mf_plan {
	struct mf_claim claim;
	u32 notes;
	u32 own;
	u32 listening;
	bool gated;
};

enum mf_counter mf_forward_plan(struct mf_packet *pkt, struct mf_plan *plan);
bool mf_forward_goes_nowhere(const struct mf_packet *pkt, const struct mf_plan *plan);
void mf_forward_note(const struct mf_packet *pkt, const struct mf_plan *plan);
u32 mf_forward_decide_slow(struct mf_packet *pkt, const struct mf_plan *plan, bool first);

/**
 * mf_forward_decide() - settle where a packet goes
 * @pkt: the packet
 * @plan: with its claim granted
 * @first: it is the first copy
 *
 * Return: the interfaces to send it onto.
 */
static inline u32 mf_forward_decide(struct mf_packet *pkt, const struct mf_plan *plan, bool first)
{
	if (first && !plan->notes && !pkt->group)
		return plan->claim.forward;
	return mf_forward_decide_slow(pkt, plan, first);
}

#endif /* _MANETFWD_MCAST_DECIDE_FORWARD_H */
