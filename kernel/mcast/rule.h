/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * Two tests that decide/ makes of a packet: whether this router relays for its previous hop, and
 * whether a gate lets it through. They read no clock and take no lock, so the unit tests'
 * simulated routers compile them too. decide/forward.c says how the two are combined.
 */
#ifndef _MANETFWD_MCAST_RULE_H
#define _MANETFWD_MCAST_RULE_H

#include <linux/manetfwd.h>

#include "base/bucket.h"

enum mf_relay_verdict {
	MF_RELAY_YES,
	MF_RELAY_NO,
	MF_RELAY_BAR,	/* no, nor any later copy onto this interface: RFC 6621 B.2, rule 2 */
};

/* @addressed: the link has addresses, by which to tell previous hops apart. */
static inline enum mf_relay_verdict mf_relay_judge(u8 mode, bool addressed, bool symmetric,
						   bool selector)
{
	if (mode == MANETFWD_RELAY_ALL || selector)
		return MF_RELAY_YES;
	if (mode == MANETFWD_RELAY_NONE)
		return MF_RELAY_NO;
	if (!addressed)
		return MF_RELAY_YES;
	return symmetric ? MF_RELAY_BAR : MF_RELAY_NO;
}

/* The fields are those of enum manetfwd_gate_attr. */
struct mf_gate {
	int ifindex;
	bool open;
	unsigned long closes;
	u32 packets_left;
	struct mf_bucket bucket;
	u64 forwarded;
	u64 trickled;
	u64 pruned;
	struct mf_downstream *downstream;	/* NULL if it names no neighbour */
};

static inline bool mf_gate_is_open(const struct mf_gate *gate, unsigned long clock)
{
	return gate->open && (long)(gate->closes - clock) > 0;
}

/* Return: whether it is open, and has let a packet through. */
static inline bool mf_gate_forward(struct mf_gate *gate, unsigned long clock)
{
	if (!mf_gate_is_open(gate, clock))
		return false;
	if (gate->packets_left && !--gate->packets_left)
		gate->open = false;
	gate->forwarded++;
	return true;
}

/* For a closed gate. Return: @token. */
static inline bool mf_gate_trickle(struct mf_gate *gate, bool token)
{
	gate->trickled += token;
	gate->pruned += !token;
	return token;
}

#endif /* _MANETFWD_MCAST_RULE_H */
