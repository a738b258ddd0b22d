/* SPDX-License-Identifier: GPL-2.0-only */
/* The forwarding decision, which packets heard and packets sent share. */
#ifndef _MANETFWD_MCAST_FORWARD_H
#define _MANETFWD_MCAST_FORWARD_H

#include "mcast/dpd.h"
#include "mcast/packet.h"

/**
 * struct mf_plan - where a packet should go, if it has not been there
 * @claim: for the duplicate table
 * @notes: one bit for each &enum mf_counter to count, should it be a first copy
 * @gated: it passes through the flow table
 */
struct mf_plan {
	struct mf_claim claim;
	u32 notes;
	bool gated;
};

enum mf_counter mf_forward_plan(struct mf_packet *pkt, struct mf_plan *plan);
u32 mf_forward_decide(struct mf_packet *pkt, const struct mf_plan *plan, bool first);

#endif /* _MANETFWD_MCAST_FORWARD_H */
