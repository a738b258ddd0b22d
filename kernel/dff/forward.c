// SPDX-License-Identifier: GPL-2.0-only
/* A packet's path from either mode's hooks, through the search, to a next hop. */
#include <linux/icmpv6.h>
#include <linux/once.h>

#include "event.h"
#include "forward.h"
#include "neighbor.h"
#include "transmit.h"

void dff_packet_init(struct dff_packet *pkt, const struct dff_port *port, struct sk_buff *skb)
{
	*pkt = (struct dff_packet){
		.skb = skb,
		.mode = port->mode,
		.scope = port->mode->scope(port),
		.pass = { .allowed = port->iface->bit, .cleared = port->iface->bit },
	};
}
EXPORT_SYMBOL_GPL(dff_packet_init);

/* Sets @pkt->fingerprint from the addresses and from what follows the DFF header. */
void dff_packet_fingerprint(struct dff_packet *pkt, unsigned int payload_offset)
{
	unsigned int len = pkt->skb->len - payload_offset, i;
	u32 sample[DFF_FINGERPRINT_BYTES / sizeof(u32)] = {};
	const struct dff_header *hdr = &pkt->hdr;
	static struct {
		u32 sample[ARRAY_SIZE(sample)];
		u32 lengths[2];
		u32 orig[4];
		struct dff_hash_key dest;
	} key;
	u64 sum;

	get_random_once(&key, sizeof(key));
	if (likely(payload_offset + DFF_FINGERPRINT_BYTES <= skb_headlen(pkt->skb)))
		memcpy(sample, pkt->skb->data + payload_offset, DFF_FINGERPRINT_BYTES);
	else if (!skb_is_nonlinear(pkt->skb))
		memcpy(sample, pkt->skb->data + payload_offset, min(len, DFF_FINGERPRINT_BYTES));
	else
		skb_copy_bits(pkt->skb, payload_offset, sample, min(len, DFF_FINGERPRINT_BYTES));
	sum = dff_nh(hdr->orig.bytes, key.orig) +
	      mul_u32_u32(len + key.lengths[0],
			  (hdr->orig.len << 8) + hdr->dest.len + key.lengths[1]);
	for (i = 0; i < ARRAY_SIZE(sample) && i * sizeof(u32) < len; i += 4)
		sum += dff_nh(&sample[i], &key.sample[i]);
	pkt->fingerprint = dff_hash(hdr->dest.bytes, lower_32_bits(sum), upper_32_bits(sum),
				    &key.dest);
}
EXPORT_SYMBOL_GPL(dff_packet_fingerprint);

static void engine_unlock(struct dff_engine *engine)
	__releases(&engine->lock)
{
	bool evicted = engine->search.evicted;

	engine->search.evicted = false;
	spin_unlock(&engine->lock);
	if (evicted)
		dff_count(engine->dn, EVICTED);
}

static void list_candidates(struct mf_dff_net *dn, const struct dff_packet *pkt,
			    struct dff_candidates *list)
{
	list->route_count = 0;
	list->other_count = 0;
	list->list_others = dff_neighbor_candidates;
	list->dn = dn;
	if (pkt->mode->find_routes)
		pkt->mode->find_routes(dn, pkt, list);
}

/* Not inlined, so that the list is off the stack before anything is sent. */
static noinline_for_stack enum dff_verdict choose(struct dff_engine *engine, struct dff_packet *pkt,
						  bool failed)
{
	struct dff_candidates list __uninitialized;
	enum dff_verdict verdict;

	list_candidates(engine->dn, pkt, &list);
	/* The sender's own route has had its say, and must not be held on to. */
	skb_dst_drop(pkt->skb);

	spin_lock(&engine->lock);
	verdict = dff_search_next(&engine->search, pkt, &list, failed, jiffies);
	spin_unlock(&engine->lock);
	return verdict;
}

/* Through any port of the packet's scope, since the one that it came by may have gone. */
static void report(struct mf_dff_net *dn, const struct dff_packet *pkt, u8 type)
{
	struct dff_port *port;

	list_for_each_entry_rcu(port, &dn->ports, list) {
		if (port->mode == pkt->mode && (port->mode->scope(port) == pkt->scope ||
						port->dev->ifindex == pkt->scope)) {
			pkt->mode->report(port, pkt, type);
			return;
		}
	}
}

static void drop(struct mf_dff_net *dn, struct dff_packet *pkt, enum dff_verdict verdict)
{
	switch (verdict) {
	case DFF_REPEAT:
		dff_drop(dn, pkt->skb, REPEAT);
		break;
	case DFF_HOP_LIMIT:
		dff_drop(dn, pkt->skb, HOP_LIMIT);
		break;
	case DFF_BAD_RETURN:
		dff_drop(dn, pkt->skb, BAD_RETURN);
		break;
	case DFF_FUTILE:
		dff_drop(dn, pkt->skb, FUTILE);
		break;
	case DFF_EXHAUSTED:
		report(dn, pkt, ICMPV6_DEST_UNREACH);
		dff_drop(dn, pkt->skb, EXHAUSTED);
		break;
	default:
		dff_drop(dn, pkt->skb, FORGOTTEN);
		break;
	}
}

/* Returns false if the link failed at once, and another next hop is to be tried. */
static bool send(struct dff_engine *engine, const struct dff_packet *pkt)
{
	struct dff_held held = { .pkt = *pkt };

	return dff_transmit(engine, &held) || !dff_transmit_failed(engine, &held);
}

/* Whether @pkt may leave by the device of its next hop. If not, it will not be offered again. */
static bool may_leave(struct mf_dff_net *dn, struct dff_packet *pkt)
{
	struct dff_port *port = dff_port_find(dn, pkt->to.ifindex);

	if (!port || pkt->pass.cleared & port->iface->bit || !pkt->mode->may_leave)
		return true;
	if (port->mode == pkt->mode && pkt->mode->may_leave(port, pkt)) {
		pkt->pass.cleared |= port->iface->bit;
		return true;
	}
	pkt->pass.allowed &= ~port->iface->bit;
	dff_count(dn, DETOURS_REFUSED);
	return false;
}

/*
 * Sends @pkt to its next candidate, and takes it over. Section 10 applies if @failed.
 * Sending it back takes no permission: that neighbour has had it, on that link.
 */
void dff_resume(struct dff_engine *engine, struct dff_packet *pkt, bool failed)
{
	enum dff_verdict verdict;

	for (;;) {
		verdict = choose(engine, pkt, failed);
		if (verdict == DFF_SEND_BACK)
			dff_count(engine->dn, RETURNS_SENT);
		else if (verdict != DFF_SEND)
			break;
		else if (!may_leave(engine->dn, pkt))
			continue;
		if (send(engine, pkt))
			return;
		failed = true;
	}

	if (verdict == DFF_WAIT)
		dff_await_address(engine, pkt);
	else
		drop(engine->dn, pkt, verdict);
}

/* Section 9.1. The packet has its headers, but for the flags and the sequence number. */
void dff_originate(struct dff_port *port, struct dff_packet *pkt)
{
	struct dff_engine *engine = rcu_dereference(port->dn->engine);

	spin_lock(&engine->lock);
	dff_search_originate(&engine->search, pkt, jiffies);
	dff_engine_meter(engine, DFF_RATE_ORIGINATED);
	engine_unlock(engine);

	dff_count(port->dn, ORIGINATED);
	dff_resume(engine, pkt, false);
}
EXPORT_SYMBOL_GPL(dff_originate);

/* Section 9.2 step 2. Returns true if the caller is to deliver the packet; else it is freed. */
bool dff_accept(struct dff_port *port, const struct dff_packet *pkt)
{
	struct dff_engine *engine = rcu_dereference(port->dn->engine);
	enum dff_verdict verdict;

	spin_lock(&engine->lock);
	verdict = dff_search_deliver(&engine->search, pkt, jiffies);
	if (verdict == DFF_DUPLICATE && rcu_dereference(port->dn->config)->keep_duplicates)
		verdict = DFF_NEW;
	if (verdict == DFF_NEW)
		dff_engine_meter(engine, DFF_RATE_DELIVERED);
	engine_unlock(engine);

	if (verdict == DFF_NEW)
		dff_count(port->dn, DELIVERED);
	else if (verdict == DFF_DUPLICATE)
		dff_drop(port->dn, pkt->skb, DUPLICATE);
	else
		dff_drop(port->dn, pkt->skb, REPEAT);
	return verdict == DFF_NEW;
}
EXPORT_SYMBOL_GPL(dff_accept);

/* Whether @pkt has been here before. It must have its fingerprint. */
bool dff_is_known(struct dff_port *port, const struct dff_packet *pkt)
{
	struct dff_engine *engine = rcu_dereference(port->dn->engine);
	bool known;

	spin_lock(&engine->lock);
	known = dff_processed_find(&engine->search.set, pkt, jiffies);
	spin_unlock(&engine->lock);
	return known;
}

/*
 * In a dense mesh a search for a destination that has gone ends with the hop limit, so its
 * originator never learns. On a radio such searches fill the channel, which makes others fail.
 */
static bool is_over_return_limit(struct dff_engine *engine, const struct dff_port *port,
				 const struct dff_packet *pkt)
{
	u32 slot = dff_addr_hash(&pkt->hdr.dest, 0, &engine->search.set.key) % DFF_RETURN_BUCKETS;

	return mf_iface_unicasts(port->iface) &&
	       !mf_bucket_take(&engine->returns[slot], DFF_RETURN_RATE, DFF_RETURN_DEPTH,
			       ktime_get_ns());
}

/* Section 9.2 from step 3. Takes the packet over. */
void dff_forward(struct dff_port *port, struct dff_packet *pkt)
{
	struct dff_engine *engine = rcu_dereference(port->dn->engine);
	struct mf_dff_net *dn = port->dn;
	enum dff_verdict verdict;
	struct dff_hop blamed;

	spin_lock(&engine->lock);
	verdict = dff_search_receive(&engine->search, pkt, &blamed, jiffies);
	if (verdict == DFF_NEW)
		dff_engine_meter(engine, DFF_RATE_FORWARDED);
	else if ((verdict == DFF_RETURNED || verdict == DFF_DUPLICATE) &&
		 is_over_return_limit(engine, port, pkt))
		verdict = DFF_FUTILE;
	engine_unlock(engine);

	switch (verdict) {
	case DFF_NEW:
		dff_count(dn, FORWARDED);
		break;
	case DFF_RETURNED:
		dff_count(dn, RETURNS_RECEIVED);
		dff_event(engine, MANETFWD_CMD_DFF_RETURN_NTF, pkt, &pkt->from);
		break;
	case DFF_DUPLICATE:
		dff_count(dn, REVISITS);
		break;
	case DFF_LOOP:
		dff_count(dn, LOOPS);
		dff_event(engine, MANETFWD_CMD_DFF_LOOP_NTF, pkt, &blamed);
		skb_dst_drop(pkt->skb);
		send(engine, pkt);
		return;
	case DFF_HOP_LIMIT:
		/* One that has left its route is no use to traceroute, and may have a twin. */
		if (!pkt->hdr.flags)
			pkt->mode->report(port, pkt, ICMPV6_TIME_EXCEED);
		fallthrough;
	default:
		drop(dn, pkt, verdict);
		return;
	}
	pkt->skb->mark = pkt->pass.mark;
	dff_resume(engine, pkt, false);
}
EXPORT_SYMBOL_GPL(dff_forward);

/* With no search to correct a guess, only the best route or the destination itself will do. */
static noinline_for_stack bool choose_plain(struct mf_dff_net *dn, struct dff_packet *pkt)
{
	struct dff_candidates list;

	list_candidates(dn, pkt, &list);
	skb_dst_drop(pkt->skb);
	dff_neighbor_candidates(dn, pkt, &list);
	if (list.route_count && list.routes[0].resolved)
		pkt->to = list.routes[0].hop;
	else if (list.other_count && dff_neighbor_is_destination(dn, list.others[0], pkt))
		pkt->to = *list.others[0];
	return !dff_hop_is_self(&pkt->to);
}

/* Section 7: forwards as IPv6 or RFC 4944 would, with no state. Takes the packet over. */
void dff_forward_plain(struct dff_port *port, struct dff_packet *pkt)
{
	struct mf_dff_net *dn = port->dn;
	struct sk_buff *frame;

	if (pkt->hdr.hop_limit <= 1) {
		dff_drop(dn, pkt->skb, HOP_LIMIT);
		return;
	}
	pkt->hdr.hop_limit--;

	port = choose_plain(dn, pkt) ? dff_port_find(dn, pkt->to.ifindex) : NULL;
	if (!dff_port_serves(port, pkt) || !may_leave(dn, pkt)) {
		dff_drop(dn, pkt->skb, NO_NEXT_HOP);
		return;
	}

	frame = pkt->mode->build(port, pkt);
	if (frame == ERR_PTR(-EMSGSIZE)) {
		dff_drop(dn, pkt->skb, TOO_BIG);
	} else if (IS_ERR(frame)) {
		dff_drop(dn, pkt->skb, NO_MEMORY);
	} else {
		dff_count(dn, FORWARDED_PLAIN);
		consume_skb(pkt->skb);
		dev_queue_xmit(frame);
	}
}
EXPORT_SYMBOL_GPL(dff_forward_plain);

/* An ingress hook cannot swap its skb, so one that others hold too comes in again as a clone. */
unsigned int dff_receive_unshared(struct dff_port *port, struct sk_buff *skb)
{
	skb = skb_share_check(skb, GFP_ATOMIC);
	if (skb)
		netif_rx(skb);
	else
		dff_count(port->dn, DROP_NO_MEMORY);
	return NF_STOLEN;
}
EXPORT_SYMBOL_GPL(dff_receive_unshared);
