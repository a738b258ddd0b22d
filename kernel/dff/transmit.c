// SPDX-License-Identifier: GPL-2.0-only
/* A packet that is sent goes into the pending table, from which feedback.c takes it. */
#include <net/sch_generic.h>
#include <net/sock.h>

#include "event.h"
#include "former.h"
#include "neighbor.h"
#include "transmit.h"

/* Takes @pkt over, and offers it to the search again soon. The interval grows as it waits. */
void dff_await_address(struct dff_engine *engine, struct dff_packet *pkt)
{
	unsigned long poll = clamp_t(unsigned long, jiffies - pkt->wait_start, 1,
				     DFF_RESOLVE_POLL_MAX);
	struct dff_held held = { .pkt = *pkt };
	bool kept;

	spin_lock(&engine->lock);
	kept = dff_pending_add(&engine->pending, &held,
			       ktime_add_us(ktime_get(), jiffies_to_usecs(poll)));
	spin_unlock(&engine->lock);
	if (!kept)
		dff_drop(engine->dn, pkt->skb, UNRESOLVED);
}

/*
 * The feedback in use with @hop, which is @neighbor or on no list. A neighbour leaves the
 * list when its link dies, or our agent does, and routes may lead to it for much longer.
 * So the link remembers what it last announced.
 */
enum manetfwd_feedback dff_hop_feedback(struct dff_engine *engine, const struct dff_port *port,
					const struct dff_hop *hop,
					const struct dff_neighbor *neighbor)
{
	enum manetfwd_feedback feedback = dff_port_feedback_from(port, neighbor, true);
	const struct dff_link *link;
	bool announced;

	if (neighbor || feedback != MANETFWD_FEEDBACK_SOFTWARE)
		return feedback;
	spin_lock(&engine->lock);
	link = dff_link_find(&engine->links, hop);
	announced = link && link->announced;
	spin_unlock(&engine->lock);
	return dff_port_feedback_from(port, NULL, announced);
}

/* Records a transmission. Returns true if the packet now belongs to the pending table. */
static bool note_attempt(struct dff_engine *engine, struct dff_held *held,
			 const struct dff_neighbor *neighbor)
{
	struct dff_link *link;
	bool kept = false;

	spin_lock(&engine->lock);
	link = dff_link_get(&engine->links, &held->pkt.to, jiffies);
	if (neighbor)
		link->announced = neighbor->acks;
	if (!held->attempts++) {
		held->confirmed = link->confirmed;
		link->sent++;
	}
	if (held->feedback != MANETFWD_FEEDBACK_NONE) {
		held->queued_at = ktime_get();
		held->sent_at = held->queued_at;
		kept = dff_pending_add(&engine->pending, held,
				       ktime_add_us(held->sent_at, DFF_QUEUE_POLL_MIN_US));
	}
	spin_unlock(&engine->lock);
	return kept;
}

/* A sender that wants the time of transmission gets that of the first frame. */
static void own_frame(struct dff_engine *engine, const struct dff_held *held, struct sk_buff *frame)
{
	struct sock *sender = held->pkt.skb->sk;

	if (!sender || !(skb_shinfo(frame)->tx_flags & SKBTX_ANY_TSTAMP) || held->attempts ||
	    held->pkt.hdr.flags || !skb_set_owner_sk_safe(frame, sender))
		WARN_ON_ONCE(!skb_set_owner_sk_safe(frame, engine->frames->sk));
}

static struct sk_buff *build_frame(struct dff_engine *engine, struct dff_port *port,
				   struct dff_held *held)
{
	struct sk_buff *skb = held->pkt.skb;
	struct sk_buff *frame;

	frame = port->mode->build(port, &held->pkt);
	if (IS_ERR(frame))
		return frame;
	if (held->feedback == MANETFWD_FEEDBACK_NONE) {
		/* No packet is kept to hold a local sender back, so the frame does that. */
		if (skb->destructor == sock_wfree)
			skb_set_owner_w(frame, skb->sk);
		return frame;
	}

	held->frame = dff_search_frame_id(&engine->search, &held->pkt.hdr, &held->pkt.to);
	frame = dff_departure_watch(&held->departure, frame);
	if (!frame)
		return ERR_PTR(-ENOMEM);
	if (held->feedback != MANETFWD_FEEDBACK_WIFI) {
		own_frame(engine, held, frame);
	} else if (dff_wifi_request(&engine->wifi, frame, held->frame)) {
		dff_departure_forget(&held->departure);
		kfree_skb(frame);
		return ERR_PTR(-ENOMEM);
	}
	held->departure.owner = frame->sk;
	return frame;
}

/* A queue that is empty and still takes nothing is no congested one. */
static bool refuses_everything(const struct net_device *dev)
{
	return rcu_dereference(netdev_get_tx_queue(dev, 0)->qdisc)->enqueue &&
	       qdisc_all_tx_empty(dev);
}

/* The device has not taken the frame. Returns false if that is a failure of the link. */
static bool not_sent(struct dff_engine *engine, const struct dff_port *port, struct dff_held *held,
		     int status)
{
	if (status < 0 ||
	    (held->feedback == MANETFWD_FEEDBACK_NONE && refuses_everything(port->link_dev)))
		return false;
	/* A search would only add to the load, and go round a filter on the device. */
	dff_drop(engine->dn, held->pkt.skb, CONGESTED);
	return true;
}

/**
 * dff_transmit() - send a packet to its next hop, and keep it until that confirms
 * @engine: the engine
 * @held: the packet, and its earlier attempts at this next hop
 *
 * Return: false if the link failed at once, and the packet is still the caller's.
 */
bool dff_transmit(struct dff_engine *engine, struct dff_held *held)
{
	struct dff_packet *pkt = &held->pkt;
	struct mf_dff_net *dn = engine->dn;
	const struct dff_neighbor *neighbor;
	struct sk_buff *frame;
	struct dff_port *port;
	int status;
	bool kept;

	port = dff_port_find(dn, pkt->to.ifindex);
	if (!port || port->mode != pkt->mode || !dff_port_is_up(port))
		return false;

	neighbor = dff_neighbor_find(dn, &pkt->to);
	held->feedback = dff_hop_feedback(engine, port, &pkt->to, neighbor);
	frame = build_frame(engine, port, held);
	if (frame == ERR_PTR(-EMSGSIZE)) {
		dff_drop(dn, pkt->skb, TOO_BIG);
		return true;
	}
	if (frame == ERR_PTR(-ENOMEM)) {
		dff_drop(dn, pkt->skb, NO_MEMORY);
		return true;
	}
	if (IS_ERR(frame))
		return false;

	/* First, since the answer may come on another CPU before the frame has left this one. */
	kept = note_attempt(engine, held, neighbor);
	if (!kept && held->feedback != MANETFWD_FEEDBACK_NONE) {
		dff_departure_forget(&held->departure);
		dff_count(dn, UNWATCHED);
	}

	mf_iface_skip_egress(port->iface, frame);
	status = dev_queue_xmit(frame);
	if (!net_xmit_eval(status)) {
		if (!kept)
			consume_skb(pkt->skb);
		return true;
	}
	if (kept) {
		spin_lock(&engine->lock);
		kept = !dff_pending_take(&engine->pending, held->frame, held);
		spin_unlock(&engine->lock);
	}
	return kept || not_sent(engine, port, held, status);
}

/* Records a failure. Returns true if the search goes on; otherwise the packet is freed. */
bool dff_transmit_failed(struct dff_engine *engine, struct dff_held *held)
{
	struct dff_packet *pkt = &held->pkt;
	struct dff_link *link;

	spin_lock(&engine->lock);
	link = dff_link_get(&engine->links, &pkt->to, jiffies);
	link->failures++;
	/* A link that has confirmed other packets meanwhile is lossy, not dead. */
	if (!held->attempts || link->confirmed == held->confirmed) {
		dff_search_link_failed(&engine->search, &pkt->to, jiffies);
		dff_former_failed(engine->dn, &pkt->to);
	}
	spin_unlock(&engine->lock);

	dff_count(engine->dn, FAILURES);
	dff_event(engine, MANETFWD_CMD_DFF_FAILURE_NTF, pkt, &pkt->to);
	if (pkt->last_try)
		dff_drop(engine->dn, pkt->skb, RETURN_FAILED);
	return !pkt->last_try;
}
