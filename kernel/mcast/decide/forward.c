// SPDX-License-Identifier: GPL-2.0-only
/*
 * Which interfaces a packet is offered to. A flooded packet goes onto a manet interface if this
 * router relays for the previous hop. Under cover it is always offered, and send/cover.c may yet
 * drop it. A gated packet goes if its flow's gate is open there, or if this router relays for the
 * previous hop and gate.c lets it past the closed gate.
 *
 * The plan comes before duplicate detection, and changes nothing. The decision comes after it,
 * so that only copies that are really sent spend tokens.
 */
#include <linux/jhash.h>

#include "mcast/decide/forward.h"
#include "mcast/decide/gate.h"
#include "mcast/decide/rate.h"
#include "mcast/packet/host.h"

/* The counters that a plan notes come no later than this one. */
static_assert(BIT_ULL(MF_NO_MEMBER) <= U32_MAX);

/* RFC 6621 section 9.2. */
static bool mf_is_boundary(const struct mf_packet *pkt, const struct mf_rule *rule)
{
	unsigned int i;

	if (pkt->ipv6 && IPV6_ADDR_MC_SCOPE(&pkt->daddr) <= rule->scope_boundary)
		return true;
	for (i = 0; i < rule->n_boundaries; i++)
		if (mf_prefix_contains(&rule->boundaries[i], &pkt->daddr))
			return true;
	return false;
}

static enum mf_counter mf_check_arrival(const struct mf_packet *pkt, const struct mf_rule *rule,
					u32 restricted)
{
	if (unlikely(rule->direction == MANETFWD_DIRECTION_OUT))
		return MF_DIRECTION;
	if (unlikely(restricted & pkt->in->bit) && mf_is_boundary(pkt, rule))
		return MF_BOUNDARY;
	return MF_OK;
}

/* RFC 6621 section 5, rules 2 and 7, and a policy's override at the point of entry. */
static void mf_plan_ttl(struct mf_packet *pkt, struct mf_plan *plan, const struct mf_group *group)
{
	bool entering = pkt->origin != MANETFWD_ORIGIN_MESH;
	struct mf_claim *claim = &plan->claim;
	u8 ttl = pkt->headers.ttl;

	if (group && entering && ttl && ttl < group->ttl) {
		pkt->next_ttl = group->ttl;
		claim->first_ttl = min(pkt->next_ttl + 1, 255);
		plan->notes |= BIT(MF_TTL_OVERRIDDEN);
	} else if (unlikely(ttl <= 1)) {
		claim->forward = 0;
		plan->notes |= BIT(MF_TTL_EXPIRED);
		if (entering)
			plan->notes |= BIT(MF_TTL_ONE_SENDER);
	}
}

static void mf_plan_restrictions(const struct mf_packet *pkt, struct mf_plan *plan, u32 set)
{
	struct mf_iface *out;

	while ((out = mf_iface_next(pkt->mn, &set))) {
		const struct mf_rule *rule = mf_iface_rule(out);

		if (mf_is_boundary(pkt, rule))
			plan->notes |= BIT(MF_BOUNDARY);
		else if (plan->claim.first_ttl <= rule->ttl_threshold)
			plan->notes |= BIT(MF_TTL_THRESHOLD);
		else
			continue;
		plan->claim.forward &= ~out->bit;
	}
}

/* Flooding would loop a copy back to these sockets, so saving airtime must not cost them that. */
static void mf_plan_listeners(const struct mf_packet *pkt, struct mf_plan *plan, u32 set)
{
	struct mf_iface *out;

	while ((out = mf_iface_next(pkt->mn, &set)))
		if (mf_host_listens(pkt, out->dev))
			plan->listening |= out->bit;
}

static void mf_plan_members(const struct mf_packet *pkt, struct mf_plan *plan, u32 set)
{
	struct mf_iface *out;

	while ((out = mf_iface_next(pkt->mn, &set))) {
		if (mf_packet_is_ungated(pkt, out) ||
		    mf_members_want(&pkt->mn->mcast->members, out->dev->ifindex, &pkt->saddr,
				    &pkt->daddr))
			continue;
		plan->claim.forward &= ~out->bit;
		plan->notes |= BIT(MF_NO_MEMBER);
	}
}

/* Not inlined, so that a router without group policies does not pay for its stack frame. */
static noinline struct mf_group *mf_plan_group(const struct mf_packet *pkt)
{
	return mf_groups_lookup(&pkt->config->groups, &pkt->saddr, &pkt->daddr);
}

/* A light automatic flow goes everywhere. One that the agent floods still needs edge members. */
static void mf_plan_gates(struct mf_packet *pkt, struct mf_plan *plan)
{
	const struct mf_claim *claim = &plan->claim;
	struct mf_flow *flow = mf_flow_of(pkt, false);

	plan->gated = true;
	pkt->flow = flow;
	if (pkt->group->mode == MANETFWD_MODE_AUTO && !(flow && mf_term_runs(&flow->pruned)))
		return;
	pkt->gated = flow && mf_term_runs(&flow->flooded) ? ~claim->manet : ~0;
	mf_plan_members(pkt, plan, claim->forward & ~claim->manet);
}

static void mf_plan_not_relaying(const struct mf_packet *pkt, struct mf_plan *plan)
{
	struct mf_claim *claim = &plan->claim;
	u32 mesh = claim->forward & claim->manet;
	u32 open = mesh && plan->gated ? mf_flow_open_gates(pkt, mesh) : 0;

	claim->forward &= ~mesh | open;
	if (mesh && !open)
		plan->notes |= BIT(MF_NOT_RELAY);
	if (pkt->relay == MF_RELAY_BAR)
		claim->barred |= pkt->in->bit;
}

/**
 * mf_forward_plan() - work out where a packet should go
 * @pkt: parsed, with its origin and relay verdict
 * @plan: filled in, whatever the result
 *
 * Return: MF_OK, or why the configuration lets no such packet be forwarded.
 */
enum mf_counter mf_forward_plan(struct mf_packet *pkt, struct mf_plan *plan)
{
	const struct mf_iface *in = pkt->in;
	const struct mf_mcast_iface *mcast = in->mcast;
	const struct mf_rule *rule = mf_iface_rule(in);
	struct mf_claim *claim = &plan->claim;
	struct mf_net *mn = pkt->mn;
	u32 restricted = READ_ONCE(mn->restricted);
	struct mf_group *group = NULL;
	enum mf_counter why;

	*claim = (struct mf_claim){};
	plan->notes = 0;
	plan->own = 0;
	plan->listening = 0;
	plan->gated = false;
	claim->ttl = pkt->headers.ttl;
	claim->first_ttl = claim->ttl;
	claim->ignore_small_ttl_gain = READ_ONCE(mcast->has_jitter) || pkt->cover_link;
	pkt->next_ttl = claim->ttl - 1;
	/* Hosts do not detect duplicates, so an edge interface never gets a packet twice. */
	claim->manet = ~READ_ONCE(mn->edges);
	claim->barred = READ_ONCE(mcast->barred);

	if (pkt->config->groups.count)
		group = mf_plan_group(pkt);
	pkt->group = group;
	why = group && group->mode == MANETFWD_MODE_BLOCK ? MF_BLOCKED :
							    mf_check_arrival(pkt, rule, restricted);
	if (unlikely(why)) {
		plan->notes = BIT(why);
		return why;
	}

	claim->forward = READ_ONCE(in->egress);
	mf_plan_ttl(pkt, plan, group);
	if (unlikely(claim->forward & restricted))
		mf_plan_restrictions(pkt, plan, claim->forward & restricted);

	if (claim->forward & ~in->bit && (group || pkt->relay != MF_RELAY_YES))
		mf_plan_listeners(pkt, plan, claim->forward & ~in->bit);
	if (group && mf_group_is_gated(group) && READ_ONCE(mn->lease.held))
		mf_plan_gates(pkt, plan);
	if (pkt->relay != MF_RELAY_YES && (!pkt->cover_link || pkt->gated & claim->manet))
		mf_plan_not_relaying(pkt, plan);
	return MF_OK;
}

/*
 * Whether a packet that is to leave by no interface needs no record either. On an edge
 * there are no copies to tell apart. In the mesh, a listener gets one copy, a flow counts
 * one, and a later one from another neighbour must find what the first has barred.
 */
bool mf_forward_goes_nowhere(const struct mf_packet *pkt, const struct mf_plan *plan)
{
	const struct mf_claim *claim = &plan->claim;

	if (plan->listening)
		return false;
	if (pkt->origin == MANETFWD_ORIGIN_EDGE || !(claim->manet & pkt->in->bit))
		return true;
	return pkt->origin == MANETFWD_ORIGIN_MESH && !claim->deliver && !plan->gated &&
	       !(claim->barred && plan->notes & BIT(MF_NOT_RELAY));
}

void mf_forward_note(const struct mf_packet *pkt, const struct mf_plan *plan)
{
	u32 notes = plan->notes;

	/* The agents' probes are meant to expire, and the doctor must not blame a sender. */
	if (notes & BIT(MF_TTL_EXPIRED) && mf_addr_is_manet_routers(&pkt->daddr)) {
		notes &= ~BIT(MF_TTL_EXPIRED);
		mf_note(pkt, MF_PROBE_ENDED);
	}
	for (; notes; notes &= notes - 1)
		mf_note(pkt, __ffs(notes));
}

/* The slow path of mf_forward_decide(). */
u32 mf_forward_decide_slow(struct mf_packet *pkt, const struct mf_plan *plan, bool first)
{
	const struct mf_claim *claim = &plan->claim;
	struct mf_mcast *mcast = pkt->mn->mcast;
	struct mf_datagram_verdict datagram = {};
	u32 out = claim->forward, tag = 0;
	bool fragment;

	if (likely(first)) {
		if (plan->notes)
			mf_forward_note(pkt, plan);
	} else {
		/* It has entered the mesh already. A second override would flood it afresh. */
		pkt->next_ttl = claim->ttl - 1;
		if (claim->ttl <= 1)
			out = 0;
		if (out && claim->raised)
			mf_note(pkt, MF_TTL_RAISED);
	}

	if (!pkt->group)
		return out;
	fragment = unlikely(pkt->headers.kind == MF_KIND_FRAGMENT) && (out || plan->own);
	if (fragment) {
		tag = jhash_3words(ipv6_addr_hash(&pkt->saddr), ipv6_addr_hash(&pkt->daddr),
				   pkt->headers.fragment_id, mcast->source_key[0]);
		mf_fragment_cache_get(&mcast->fragments, tag, &datagram);
	}
	if (plan->gated)
		out = (out & ~claim->manet) |
		      mf_flow_pass(pkt, out & claim->manet, plan->own, first, &datagram);
	if (pkt->group->rate && out && !mf_take_rate_token(pkt, &datagram))
		out = 0;
	if (fragment)
		mf_fragment_cache_put(&mcast->fragments, tag, &datagram, pkt->headers.len);
	return out;
}
