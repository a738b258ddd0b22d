// SPDX-License-Identifier: GPL-2.0-only
#include "search.h"

/*
 * Four things are avoided: a link, a neighbour for one destination, a wait for an address, and
 * searching again for a destination whose packets keep coming back.
 */
static u32 link_key(const struct dff_search *search, const struct dff_hop *hop)
{
	return dff_hop_hash(hop, &search->set.key);
}

static u32 path_key(const struct dff_search *search, const struct dff_packet *pkt, u32 link)
{
	return dff_addr_hash(&pkt->hdr.dest, link, &search->set.key);
}

static u32 destination_key(const struct dff_search *search, const struct dff_packet *pkt)
{
	return path_key(search, pkt, 0);
}

static u32 gateway_key(const struct dff_search *search, const struct dff_route *route)
{
	return dff_addr_hash(&route->gateway, route->hop.ifindex, &search->set.key);
}

void dff_search_link_failed(struct dff_search *search, const struct dff_hop *hop, unsigned long now)
{
	dff_avoid_add(&search->avoid, link_key(search, hop), now, search->avoid_time);
}

void dff_search_link_works(struct dff_search *search, const struct dff_hop *hop)
{
	dff_avoid_clear(&search->avoid, link_key(search, hop));
}

bool dff_search_link_avoided(struct dff_search *search, const struct dff_hop *hop,
			     unsigned long now)
{
	return dff_avoid_test(&search->avoid, link_key(search, hop), now);
}

/*
 * Names one crossing of one link. The hop limit falls at every router, so a
 * packet that crosses the same link again has another name, and only a repeat
 * of the frame has the same.
 */
u32 dff_search_frame_id(const struct dff_search *search, const struct dff_header *hdr,
			const struct dff_hop *peer)
{
	u32 fields = (u32)hdr->seq << 16 | hdr->flags << 8 | hdr->hop_limit;

	return dff_addr_hash(&hdr->orig, link_key(search, peer) ^ fields, &search->set.key);
}

static struct dff_tuple *tuple_add(struct dff_search *search, const struct dff_packet *pkt,
				   unsigned long now)
{
	dff_processed_expire(&search->set, now);
	search->evicted |= dff_processed_full(&search->set);
	return dff_processed_add(&search->set, pkt, now + search->hold_time);
}

static bool tuple_has_tried(const struct dff_tuple *tuple, u32 link)
{
	int i;

	for (i = 0; i < tuple->tried_count; i++) {
		if (tuple->tried[i] == link)
			return true;
	}
	return false;
}

/* Returns false if @frame has been here before. */
static bool tuple_note_frame(struct dff_tuple *tuple, u32 frame)
{
	if (frame == tuple->first_frame || frame == tuple->last_frame)
		return false;
	if (!tuple->first_frame)
		tuple->first_frame = frame;
	tuple->last_frame = frame;
	return true;
}

/* Section 9.1, steps 2 and 5, and section 12. */
void dff_search_originate(struct dff_search *search, struct dff_packet *pkt, unsigned long now)
{
	pkt->hdr.flags = 0;
	pkt->hdr.seq = search->next_seq++;
	tuple_add(search, pkt, now);
}

/* At the destination: DFF_NEW, DFF_DUPLICATE or DFF_REPEAT. */
enum dff_verdict dff_search_deliver(struct dff_search *search, const struct dff_packet *pkt,
				    unsigned long now)
{
	struct dff_tuple *tuple = dff_processed_find(&search->set, pkt, now);
	u32 frame = dff_search_frame_id(search, &pkt->hdr, &pkt->from);

	if (tuple)
		return tuple_note_frame(tuple, frame) ? DFF_DUPLICATE : DFF_REPEAT;
	tuple_note_frame(tuple_add(search, pkt, now), frame);
	return DFF_NEW;
}

/* Section 9.2 step 6.2, up to the choice of a next hop. */
static enum dff_verdict receive_returned(struct dff_search *search, const struct dff_packet *pkt,
					 const struct dff_tuple *tuple, unsigned long now)
{
	u32 link = link_key(search, &pkt->from), path = path_key(search, pkt, link);

	if (!tuple_has_tried(tuple, link) || dff_hop_equal(&pkt->from, &tuple->prev_hop))
		return DFF_BAD_RETURN;
	if (dff_avoid_test(&search->avoid, path, now))
		dff_avoid_add(&search->avoid, destination_key(search, pkt), now,
			      search->avoid_time);
	dff_avoid_add(&search->avoid, path, now, search->avoid_time);
	return DFF_RETURNED;
}

/**
 * dff_search_receive() - section 9.2 from step 3, up to the choice of a next hop
 * @search: the search
 * @pkt: a packet for another router
 * @blamed: with DFF_LOOP, the next hop that led into the loop
 * @now: jiffies
 *
 * Return: what to do with the packet.
 */
enum dff_verdict dff_search_receive(struct dff_search *search, struct dff_packet *pkt,
				    struct dff_hop *blamed, unsigned long now)
{
	struct dff_tuple *tuple = dff_processed_find(&search->set, pkt, now);
	u32 frame = dff_search_frame_id(search, &pkt->hdr, &pkt->from);

	if (tuple && !tuple_note_frame(tuple, frame))
		return DFF_REPEAT;
	if (pkt->hdr.hop_limit <= 1)
		return DFF_HOP_LIMIT;
	pkt->hdr.hop_limit--;

	if (!tuple) {
		tuple_note_frame(tuple_add(search, pkt, now), frame);
		return DFF_NEW;
	}
	pkt->pass = tuple->pass;
	if (pkt->hdr.flags & DFF_RET)
		return receive_returned(search, pkt, tuple, now);
	/* Step 6.1 would call this a loop too; section 4.2 says that it is not. */
	if (pkt->hdr.flags & DFF_DUP)
		return DFF_DUPLICATE;

	*blamed = tuple->next_hop;
	pkt->hdr.flags |= DFF_RET;
	pkt->to = pkt->from;
	pkt->last_try = true;
	return DFF_LOOP;
}

/* The state of one walk down the candidate list. */
struct choice {
	struct dff_search *search;
	struct dff_packet *pkt;
	const struct dff_tuple *tuple;
	unsigned long now;
	const struct dff_hop *best;
	unsigned long best_failed_at;
	u32 best_link;
	u32 best_path;
	bool skip_dead_ends;	/* a neighbour that has returned a packet is not tried again yet */
};

/*
 * Returns true if @hop is the one. Failing that, the best is the hop whose
 * last failure is longest ago. A @suspect hop counts as having just failed.
 */
static bool choice_offer(struct choice *choice, const struct dff_hop *hop, bool suspect)
{
	struct dff_search *search = choice->search;
	const struct dff_avoid_entry *link, *path;
	unsigned long failed_at = choice->now;
	u32 key = link_key(search, hop), via;
	bool clean;

	if (dff_hop_equal(hop, &choice->pkt->from) ||
	    dff_hop_equal(hop, &choice->tuple->prev_hop) || tuple_has_tried(choice->tuple, key))
		return false;

	via = path_key(search, choice->pkt, key);
	link = dff_avoid_test(&search->avoid, key, choice->now);
	path = dff_avoid_test(&search->avoid, via, choice->now);
	if (path && choice->skip_dead_ends)
		return false;
	clean = !link && !path && !suspect;
	if (!clean && !suspect)
		failed_at = link ? link->failed_at : path->failed_at;

	if (clean || !choice->best || time_before(failed_at, choice->best_failed_at)) {
		choice->best = hop;
		choice->best_failed_at = failed_at;
		choice->best_link = key;
		choice->best_path = via;
	}
	return clean;
}

static bool has_time_to_wait(struct dff_packet *pkt, unsigned long now, unsigned long limit)
{
	if (!pkt->waiting) {
		pkt->waiting = true;
		pkt->wait_start = now;
	}
	return time_before(now, pkt->wait_start + limit);
}

/* An unresolved route is worth a short wait, unless the last such wait was in vain. */
static bool choice_waits_for(struct choice *choice, const struct dff_route *route)
{
	struct dff_search *search = choice->search;
	u32 key = gateway_key(search, route);

	if (!choice->pkt->waiting) {
		if (dff_avoid_test(&search->avoid, key, choice->now))
			return false;
		dff_avoid_probe(&search->avoid, key, choice->now, search->avoid_time);
	}
	if (has_time_to_wait(choice->pkt, choice->now, DFF_RESOLVE_SHORT))
		return true;
	dff_avoid_add(&search->avoid, key, choice->now, search->avoid_time);
	return false;
}

/*
 * With nothing else to try, wait as IPv6 would. A router further on does not
 * wait for the destination itself: under an on-link prefix every dead end
 * would hold the packet up.
 */
static bool choice_waits_longer(struct choice *choice, const struct dff_route *route)
{
	struct dff_packet *pkt = choice->pkt;

	if (!dff_hop_is_self(&choice->tuple->prev_hop) &&
	    (!pkt->waiting || dff_addr_equal(&route->gateway, &pkt->hdr.dest)))
		return false;
	return has_time_to_wait(pkt, choice->now, DFF_RESOLVE_LONG);
}

static const struct dff_route *route_by_hop(const struct dff_candidates *list,
					    const struct dff_hop *hop)
{
	int i;

	for (i = 0; i < list->route_count; i++) {
		if (dff_hop_equal(&list->routes[i].hop, hop))
			return &list->routes[i];
	}
	return NULL;
}

/* Section 11. Returns false to wait; otherwise @choice->best is the next hop, or NULL. */
static bool choice_make(struct choice *choice, struct dff_candidates *list)
{
	const struct dff_route *route, *unresolved = NULL;
	int i;

	if (choice->tuple->tried_count == DFF_MAX_TRIED)
		return true;

	for (i = 0; i < list->route_count; i++) {
		route = &list->routes[i];
		if (route->resolved) {
			if (choice_offer(choice, &route->hop, false))
				return true;
			continue;
		}
		if (choice_waits_for(choice, route))
			return false;
		unresolved = unresolved ?: route;
	}
	if (list->list_others)
		list->list_others(list->dn, choice->pkt, list);
	choice->skip_dead_ends = dff_avoid_test(&choice->search->avoid,
						destination_key(choice->search, choice->pkt),
						choice->now);
	for (i = 0; i < list->other_count; i++) {
		route = route_by_hop(list, list->others[i]);
		if (choice_offer(choice, list->others[i], route && !route->resolved))
			return true;
	}
	return choice->best || !unresolved || !choice_waits_longer(choice, unresolved);
}

static enum dff_verdict send_back(struct dff_packet *pkt, const struct dff_tuple *tuple,
				  bool failed)
{
	if (dff_hop_is_self(&tuple->prev_hop))
		return DFF_EXHAUSTED;
	/* Section 10 step 6 */
	if (failed && !--pkt->hdr.hop_limit)
		return DFF_HOP_LIMIT;

	pkt->hdr.flags |= DFF_RET;
	pkt->to = tuple->prev_hop;
	pkt->last_try = true;
	return DFF_SEND_BACK;
}

/**
 * dff_search_next() - choose the next hop, and set the flags for it
 * @search: the search
 * @pkt: the packet; gets its @to
 * @list: the candidates
 * @failed: the last transmission failed, so section 10 applies
 * @now: jiffies
 *
 * Return: DFF_SEND, DFF_SEND_BACK, DFF_WAIT, or the reason to drop the packet.
 */
enum dff_verdict dff_search_next(struct dff_search *search, struct dff_packet *pkt,
				 struct dff_candidates *list, bool failed, unsigned long now)
{
	struct dff_tuple *tuple = dff_processed_find(&search->set, pkt, now);
	struct choice choice = { .search = search, .pkt = pkt, .tuple = tuple, .now = now };
	const struct dff_route *route;

	if (!tuple)
		return DFF_FORGOTTEN;
	if (failed)
		pkt->hdr.flags |= DFF_DUP;
	dff_processed_renew(&search->set, tuple, now + search->hold_time);
	memset(&pkt->gateway, 0, sizeof(pkt->gateway));

	if (!choice_make(&choice, list))
		return DFF_WAIT;
	if (!choice.best)
		return send_back(pkt, tuple, failed);

	dff_avoid_probe(&search->avoid, choice.best_link, now, search->avoid_time);
	dff_avoid_probe(&search->avoid, choice.best_path, now, search->avoid_time);
	tuple->tried[tuple->tried_count++] = choice.best_link;
	tuple->next_hop = *choice.best;

	pkt->hdr.flags &= ~DFF_RET;
	pkt->to = *choice.best;
	route = route_by_hop(list, choice.best);
	if (route)
		pkt->gateway = route->gateway;
	return DFF_SEND;
}
