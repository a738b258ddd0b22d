// SPDX-License-Identifier: GPL-2.0-only
/* Passing a packet through its flow also counts it, and reports the flow to the agent. */
#include "mcast/cover_rule.h"
#include "mcast/decide/gate.h"
#include "mcast/tables/flow_report.h"

/* Return: NULL if there is none, and with @create if there is no room for one. */
struct mf_flow *mf_flow_of(const struct mf_packet *pkt, bool create)
{
	struct mf_flows *flows = &pkt->mn->mcast->flows;
	const struct mf_group *group = pkt->group;
	const struct mf_flow_key key = {
		.source = pkt->saddr,
		.group = pkt->daddr,
		.protocol = group->key_protocol ? pkt->headers.protocol : 0,
		.dscp = group->key_dscp ? pkt->headers.dscp : 0,
		.has_protocol = group->key_protocol,
		.has_dscp = group->key_dscp,
	};
	struct mf_flow *flow = mf_flow_find(flows, &key);

	if (likely(flow) || !create)
		return flow;
	flow = mf_flow_add(flows, &key);
	return IS_ERR(flow) ? NULL : flow;
}

/* Which of @set have an open gate, or are ungated. It changes nothing. */
u32 mf_flow_open_gates(const struct mf_packet *pkt, u32 set)
{
	struct mf_flow *flow = pkt->flow;
	const struct mf_gate *gate;
	struct mf_iface *out;
	u32 open = 0;

	while ((out = mf_iface_next(pkt->mn, &set))) {
		if (pkt->gated & out->bit && mf_packet_is_ungated(pkt, out)) {
			open |= out->bit;
		} else if (flow) {
			spin_lock(&flow->lock);
			gate = mf_flow_find_gate(flow, out->dev->ifindex);
			if (gate && mf_gate_is_open(gate, mf_lease_clock(&pkt->mn->lease)))
				open |= out->bit;
			spin_unlock(&flow->lock);
		}
	}
	return open;
}

static bool mf_hop_equal(const struct mf_hop *a, const struct mf_hop *b)
{
	return a->ifindex == b->ifindex && a->addr.word == b->addr.word;
}

static void mf_flow_count(struct mf_flow *flow, const struct mf_packet *pkt,
			  const struct mf_hop *hop)
{
	unsigned long now = jiffies, window = now - flow->window;

	if (window >= HZ) {
		flow->rate = DIV_ROUND_CLOSEST_ULL((u64)flow->window_packets * HZ, (u32)window);
		flow->window = now;
		flow->window_packets = 0;
	}
	flow->window_packets++;
	flow->packets++;
	flow->bytes += pkt->headers.len;
	flow->unreported++;
	WRITE_ONCE(flow->heard, now);
	flow->origin = pkt->origin;
	flow->protocol = pkt->headers.protocol;
	flow->dscp = pkt->headers.dscp;
	flow->relaying = pkt->relay == MF_RELAY_YES;
	if (mf_hop_equal(hop, &flow->alternate))
		flow->alternate = flow->upstream;
	flow->upstream = *hop;
}

/* An auto flow is flooded until the agent says otherwise. */
static bool mf_flow_awaits_pruning(const struct mf_flow *flow)
{
	return flow->mode == MANETFWD_MODE_AUTO && !mf_term_runs(&flow->pruned);
}

/* A stream that has just begun waits for the agent to find it heavy. */
static bool mf_flow_awaits_agent(const struct mf_flow *flow)
{
	return mf_flow_awaits_pruning(flow) && jiffies - flow->heavy_since < MF_PACE_DETECT_TIME;
}

/* Return: the event that a first copy calls for, or 0. */
static u8 mf_flow_report_due(const struct mf_flow *flow, bool paced)
{
	const struct mf_flow_options *options = &flow->options;
	unsigned long since = flow->heard - flow->last_report;

	if (unlikely(!flow->announced))
		return MANETFWD_CMD_FLOW_NEW_NTF;
	if (paced && since >= MF_PACE_REPORT_GAP && mf_flow_awaits_agent(flow))
		return MANETFWD_CMD_FLOW_ACTIVE_NTF;
	if (mf_report_is_due(since, flow->unreported,
			     !mf_hop_equal(&flow->upstream, &flow->reported),
			     options->report_packets, options->report_interval))
		return MANETFWD_CMD_FLOW_ACTIVE_NTF;
	return 0;
}

static bool mf_flow_is_young(const struct mf_flow *flow, const struct mf_iface *out)
{
	unsigned long age = jiffies - flow->gated_since;

	return unlikely(age < MF_PATH_SETUP_TIME_MAX) &&
	       mf_paths_are_forming(age, flow->bytes - flow->ungated_bytes,
				    flow->mode == MANETFWD_MODE_AUTO,
				    READ_ONCE(out->mcast->unicasts), flow->options.trickle_depth,
				    mf_iface_bitrate(out));
}

static bool mf_flow_is_forming(const struct mf_packet *pkt, const struct mf_iface *out)
{
	return mf_flow_is_young(pkt->flow, out) && !mf_packet_came_by_path(pkt);
}

/* Whether a heavy flow that enters the mesh by @out would only be flooded if it were sent now. */
bool mf_flow_awaits_paths(struct mf_flow *flow, const struct mf_iface *out)
{
	bool waits;

	spin_lock(&flow->lock);
	waits = mf_flow_awaits_pruning(flow) ? mf_flow_awaits_agent(flow) :
					       mf_flow_is_young(flow, out);
	spin_unlock(&flow->lock);
	return waits;
}

/* Counts @pkt in its flow's rate. Return: the radios among @set, if it is heavy for those. */
static u32 mf_flow_heavy_on(struct mf_flow *flow, struct mf_packet *pkt, u32 set)
{
	u32 radios = 0, kbits = U32_MAX;
	struct mf_iface *out;

	while ((out = mf_iface_next(pkt->mn, &set))) {
		if (READ_ONCE(out->mcast->unicasts)) {
			radios |= out->bit;
			kbits = min(kbits, mf_iface_bitrate(out));
		}
	}
	if (!radios || mf_packet_is_urgent(pkt))
		return 0;
	pkt->now = ktime_get();
	if (!mf_is_light(&flow->busy_until_us, ktime_to_us(pkt->now),
			 min(pkt->headers.len, 65535U), kbits, MF_PACE_BURST_US)) {
		if (!mf_term_runs(&flow->heavy_until))
			flow->heavy_since = jiffies;
		mf_term_set(&flow->heavy_until, MF_PACE_WAIT_MSECS);
	}
	if (!mf_term_runs(&flow->heavy_until))
		return 0;
	for (set = radios; (out = mf_iface_next(pkt->mn, &set));)
		WRITE_ONCE(out->mcast->stream_at, mf_jiffies_nonzero());
	return radios;
}

/* Return: whether the packet may go as multicast without an open gate, taking a token if so. */
static bool mf_gate_token(const struct mf_packet *pkt, struct mf_gate *gate,
			  const struct mf_iface *out, struct mf_datagram_verdict *datagram)
{
	const struct mf_flow_options *options = &pkt->flow->options;

	if (unlikely((datagram->multicast | datagram->no_token) & out->bit))
		return datagram->multicast & out->bit;
	if (pkt->relay != MF_RELAY_YES)
		return false;
	if (mf_gate_take_token(gate, options->trickle_rate, options->trickle_depth,
			       mf_flow_is_forming(pkt, out),
			       pkt->unicast & out->bit || mf_packet_came_by_path(pkt),
			       mf_packet_now(pkt)))
		return true;
	datagram->no_token |= out->bit;
	return false;
}

/*
 * Chooses between unicast frames and multicast at an open gate. Neighbours that have not asked
 * for the flow still get, as multicast, what they would get through a closed gate.
 */
static void mf_gate_choose_frames(struct mf_packet *pkt, struct mf_gate *gate,
				  const struct mf_iface *out, struct mf_datagram_verdict *datagram)
{
	bool flooded = !(pkt->gated & out->bit);

	pkt->gated |= out->bit;
	/* Unicast frames start at the lowest rate. On top of a flood they would jam the channel. */
	if (mf_flow_is_forming(pkt, out)) {
		pkt->to_all |= out->bit;
		return;
	}
	if (!gate->downstream || !READ_ONCE(out->mcast->unicasts))
		return;
	pkt->unicast |= out->bit;
	if (mf_packet_is_ungated(pkt, out) ||
	    (flooded ? pkt->cover_link || pkt->relay == MF_RELAY_YES :
		       mf_gate_token(pkt, gate, out, datagram)))
		pkt->to_all |= out->bit;
}

/* Return: MF_OK through an open gate, or as flooded; otherwise why it passes, or MF_PRUNED. */
static enum mf_counter mf_gate_pass(struct mf_packet *pkt, const struct mf_iface *out,
				    struct mf_datagram_verdict *datagram)
{
	unsigned long late_since = READ_ONCE(pkt->mn->lease.late_since);
	struct mf_flow *flow = pkt->flow;
	int ifindex = out->dev->ifindex;
	struct mf_gate *gate = mf_flow_find_gate(flow, ifindex);

	if (gate && mf_gate_forward(gate, late_since ?: jiffies)) {
		mf_gate_choose_frames(pkt, gate, out, datagram);
		return MF_OK;
	}
	if (!(pkt->gated & out->bit))
		return MF_OK;
	if (unlikely(mf_packet_is_ungated(pkt, out)))
		return MF_UNGATED;
	if (unlikely(!gate)) {
		if (flow->dead || mf_flow_add_gates(&pkt->mn->mcast->flows, flow, &ifindex, 1))
			return MF_FLOW_TABLE_FULL;
		gate = mf_flow_find_gate(flow, ifindex);
	}
	if (unlikely(late_since) && pkt->relay == MF_RELAY_YES &&
	    time_after(flow->created, late_since))
		return MF_AGENT_LATE;
	if (mf_gate_trickle(gate, mf_gate_token(pkt, gate, out, datagram)))
		return MF_TRICKLED;
	return MF_PRUNED;
}

/* The sender's own frame leaves whatever the gate says, so only its form is decided. */
static void mf_gate_pass_own(struct mf_packet *pkt, struct mf_datagram_verdict *datagram)
{
	struct mf_gate *gate = mf_flow_find_gate(pkt->flow, pkt->in->dev->ifindex);

	if (!gate || !mf_gate_is_open(gate, mf_lease_clock(&pkt->mn->lease)))
		pkt->to_all |= pkt->in->bit;
	else if (gate->downstream)
		mf_gate_choose_frames(pkt, gate, pkt->in, datagram);
}

/* For a packet that was paced on @out, and whose turn has come. Return: whether it may go. */
bool mf_flow_pass_paced(struct mf_packet *pkt, const struct mf_iface *out, bool own)
{
	struct mf_datagram_verdict datagram = {};
	struct mf_flow *flow = pkt->flow;
	enum mf_counter why = MF_OK;

	spin_lock(&flow->lock);
	if (!mf_flow_awaits_pruning(flow) && !mf_term_runs(&flow->flooded))
		pkt->gated = out->bit;
	if (own)
		mf_gate_pass_own(pkt, &datagram);
	else
		why = mf_gate_pass(pkt, out, &datagram);
	spin_unlock(&flow->lock);
	if (why)
		mf_note_on(pkt, out, why);
	return why != MF_PRUNED;
}

/**
 * mf_flow_pass() - take a copy of a packet through its flow
 * @pkt: the packet
 * @set: where it would go if its group were flooded, perhaps nowhere
 * @own: the interface that its sender chose, if any. Only the form of its frame is decided.
 * @first: it is the first copy
 * @datagram: the verdict on its datagram so far, which is brought up to date
 *
 * Return: where it may go. A packet whose flow finds no room is flooded.
 */
u32 mf_flow_pass(struct mf_packet *pkt, u32 set, u32 own, bool first,
		 struct mf_datagram_verdict *datagram)
{
	const struct mf_hop hop = { pkt->hop, pkt->in->dev->ifindex, pkt->headers.ttl };
	struct mf_flow *flow = pkt->flow ?: mf_flow_of(pkt, first);
	struct sk_buff *event = NULL;
	u32 passed = set | own, heavy;
	struct mf_iface *out;
	enum mf_counter why;
	u8 due;

	if (unlikely(!flow)) {
		if (first)
			mf_note(pkt, MF_FLOW_TABLE_FULL);
		return set;
	}
	pkt->flow = flow;
	pkt->to_all = 0;

	spin_lock(&flow->lock);
	mf_flow_follow_policy(flow, pkt->group);
	heavy = mf_flow_heavy_on(flow, pkt, first ? passed | pkt->in->bit : passed) & passed;
	pkt->heavy = heavy;
	if (heavy)
		mf_counters_inc(pkt->mn->counters, MF_HEAVY);
	if (heavy && pkt->origin != MANETFWD_ORIGIN_MESH) {
		mf_counters_inc(pkt->mn->counters, MF_PACED);
		pkt->paced = heavy;
	}
	set &= ~pkt->paced;
	while ((out = mf_iface_next(pkt->mn, &set))) {
		why = mf_gate_pass(pkt, out, datagram);
		if (why)
			mf_note_on(pkt, out, why);
		if (why == MF_PRUNED)
			passed &= ~out->bit;
		else if (why)
			pkt->to_all |= out->bit;
	}
	if (own & ~pkt->paced)
		mf_gate_pass_own(pkt, datagram);
	datagram->multicast |= passed & (~pkt->unicast | pkt->to_all);
	if (first) {
		mf_flow_count(flow, pkt, &hop);
		due = mf_flow_report_due(flow, pkt->paced);
		if (unlikely(due) && !flow->dead)
			event = mf_flow_event(&pkt->mn->mcast->flows, flow, due);
	} else if (pkt->origin == MANETFWD_ORIGIN_MESH && hop.ttl >= flow->upstream.ttl &&
		   !mf_hop_equal(&hop, &flow->upstream)) {
		flow->alternate = hop;
	}
	spin_unlock(&flow->lock);

	if (unlikely(event))
		mf_nl_notify(pkt->mn->net, event, GFP_ATOMIC);
	return passed & ~own;
}
