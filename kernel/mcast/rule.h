/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * The tests that decide/ makes of a packet: whether this router relays for its previous hop, how a
 * gate lets it through, and whether its flow is to be reported. They read no clock and take no
 * lock, so the unit tests' simulated routers compile them too.
 */
#ifndef _MANETFWD_MCAST_RULE_H
#define _MANETFWD_MCAST_RULE_H

#include <linux/jiffies.h>
#include <linux/manetfwd.h>

#include "base/bucket.h"
#include "mcast/tuning.h"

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

/*
 * Tokens or not, a flow is flooded for as long as its paths take to form: one of an automatic
 * group that has just become heavy, and a new one that has a trickle and may go in unicast frames.
 * @age is in jiffies since it was gated, @bytes have come in that time, and @bitrate is in kbit/s.
 */
static inline bool mf_paths_are_forming(unsigned long age, u64 bytes, bool automatic, bool unicasts,
					u32 trickle_depth, u32 bitrate)
{
	if (age >= MF_PATH_SETUP_TIME_MAX || (!automatic && !(unicasts && trickle_depth)))
		return false;
	if (!unicasts)
		return true;
	return 8 * bytes < (u64)MF_PATH_SETUP_AIRTIME_MSECS * bitrate &&
	       (age < MF_PATH_SETUP_TIME ||
		age < (unsigned long)MF_PATH_SETUP_TIME * MF_DEFAULT_BITRATE / bitrate);
}

/*
 * Return: whether a relay may send the packet as multicast without an open gate. Once the flow
 * goes or comes in @unicast frames, the tokens that are left for its first flood are dropped.
 */
static inline bool mf_gate_take_token(struct mf_gate *gate, u32 rate, u32 depth, bool forming,
				      bool unicast, u64 now)
{
	if (!forming && unicast && depth && gate->bucket.spent < (depth - 1) * MF_BUCKET_TOKEN)
		gate->bucket.spent = (depth - 1) * MF_BUCKET_TOKEN;
	return mf_bucket_take(&gate->bucket, rate, depth, now) || forming;
}

/*
 * Whether to tell the agent of a flow again, @since jiffies and @packets after the last report.
 * The last two arguments are MANETFWD_A_FLOW_REPORT_PACKETS and MANETFWD_A_FLOW_REPORT_INTERVAL.
 */
static inline bool mf_report_is_due(unsigned long since, u64 packets, bool new_upstream,
				    u32 every_packets, u32 every_msecs)
{
	return since >= MF_FLOW_REPORT_GAP &&
	       (new_upstream || (every_packets && packets >= every_packets) ||
		(u64)since * MSEC_PER_SEC >= (u64)every_msecs * HZ);
}

#endif /* _MANETFWD_MCAST_RULE_H */
