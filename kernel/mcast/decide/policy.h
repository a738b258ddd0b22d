/* SPDX-License-Identifier: GPL-2.0-only */
/* The host's policy for a packet that was heard. That for each of its copies is in output.c. */
#ifndef _MANETFWD_MCAST_DECIDE_POLICY_H
#define _MANETFWD_MCAST_DECIDE_POLICY_H

#include "mcast/decide/forward.h"

void mf_policy_restrict(const struct mf_packet *pkt, struct mf_plan *plan);

/* Takes out of @plan what Linux would not forward, or would let out in clear. */
static inline void mf_policy_apply(const struct mf_packet *pkt, struct mf_plan *plan)
{
	if (unlikely(pkt->origin != MANETFWD_ORIGIN_MESH || pkt->headers.options_len))
		mf_policy_restrict(pkt, plan);
}

#endif /* _MANETFWD_MCAST_DECIDE_POLICY_H */
