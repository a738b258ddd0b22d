// SPDX-License-Identifier: GPL-2.0-only
/* Sending to one next hop, and learning whether the packet arrived (RFC 6971 section 10). */
#include <linux/pkt_sched.h>
#include <net/sch_generic.h>
#include <net/sock.h>

#include "base/nl.h"
#include "engine.h"
#include "neighbor.h"

/* A radio retries by itself and reports. It is silent only if it has dropped the frame. */
#define WIFI_TIMEOUT_MIN_US	(250 * USEC_PER_MSEC)
#define WIFI_TIMEOUT_FACTOR	4

/* A driver whose first so many frames are all unconfirmed is taken to give no status. */
#define WIFI_DOUBT		8

/* A radio has sent each frame several times already, and a dead link must not clog it. */
#define RADIO_RETRY_SHARE	3

#define RESOLVE_POLL_MAX	(HZ / 20)

/* Nothing tells when a frame leaves, so it is looked for: the longer it has waited, the rarer. */
#define QUEUE_POLL_MIN_US	(USEC_PER_SEC / HZ)
#define QUEUE_POLL_MAX_US	(50 * USEC_PER_MSEC)
#define QUEUE_POLL_SHARE	4

static bool hold(struct dff_engine *engine, const struct dff_held *held, ktime_t now, u32 wait_us)
{
	return dff_pending_add(&engine->pending, held, ktime_add_us(now, wait_us));
}

/* Takes @pkt over, and offers it to the search again soon. The longer it waits, the rarer. */
void dff_feedback_await_address(struct dff_engine *engine, struct dff_packet *pkt)
{
	unsigned long poll = clamp_t(unsigned long, jiffies - pkt->wait_start, 1, RESOLVE_POLL_MAX);
	struct dff_held held = { .pkt = *pkt };
	bool kept;

	spin_lock(&engine->lock);
	kept = hold(engine, &held, ktime_get(), jiffies_to_usecs(poll));
	spin_unlock(&engine->lock);
	if (!kept)
		dff_drop(engine->dn, pkt->skb, UNRESOLVED);
}

/*
 * The feedback in use with @hop, which is @neighbor or on no list. A neighbour leaves the
 * list when its link dies, or our agent does, and routes may lead to it for much longer.
 * So the link remembers what it last announced.
 */
static enum manetfwd_feedback link_feedback(struct dff_engine *engine, const struct dff_port *port,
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

/* Books a transmission. Returns true if the packet now belongs to the pending table. */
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
		kept = hold(engine, held, held->sent_at, QUEUE_POLL_MIN_US);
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
static noinline bool not_sent(struct dff_engine *engine, const struct dff_port *port,
			      struct dff_held *held, int status)
{
	if (status < 0 ||
	    (held->feedback == MANETFWD_FEEDBACK_NONE && refuses_everything(port->link_dev)))
		return false;
	/* A search would only add to the load, and go round a filter on the device. */
	dff_drop(engine->dn, held->pkt.skb, CONGESTED);
	return true;
}

/**
 * dff_feedback_send() - send a packet to its next hop, and keep it until that confirms
 * @engine: the engine
 * @held: the packet, and its earlier attempts at this next hop
 *
 * Return: false if the link failed at once, and the packet is still the caller's.
 */
noinline MF_JOINED bool
dff_feedback_send(struct dff_engine *engine, struct dff_held *held)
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
	held->feedback = link_feedback(engine, port, &pkt->to, neighbor);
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

static void doubt_status(struct mf_dff_net *dn, const struct dff_held *held)
{
	struct dff_port *port = dff_port_find(dn, held->pkt.to.ifindex);

	if (!port || READ_ONCE(port->status_works) ||
	    atomic_inc_return(&port->unconfirmed) != WIFI_DOUBT)
		return;
	WRITE_ONCE(port->no_status, true);
	dff_count(dn, WIFI_FALLBACKS);
	mf_nl_notify(dn->mn->net, mf_nl_new(NULL, MANETFWD_CMD_CONFIG_NTF, GFP_ATOMIC), GFP_ATOMIC);
}

/* Books a failure. Returns true if the search goes on; otherwise the packet is freed. */
noinline bool dff_feedback_failed(struct dff_engine *engine, struct dff_held *held)
{
	struct dff_packet *pkt = &held->pkt;
	struct dff_link *link;

	spin_lock(&engine->lock);
	link = dff_link_get(&engine->links, &pkt->to, jiffies);
	link->failures++;
	/* A link that has confirmed other packets meanwhile is lossy, not dead. */
	if (!held->attempts || link->confirmed == held->confirmed)
		dff_search_link_failed(&engine->search, &pkt->to, jiffies);
	spin_unlock(&engine->lock);

	dff_count(engine->dn, FAILURES);
	dff_event(engine, MANETFWD_CMD_DFF_FAILURE_NTF, pkt, &pkt->to);
	if (pkt->last_try)
		dff_drop(engine->dn, pkt->skb, RETURN_FAILED);
	return !pkt->last_try;
}

static void give_up(struct dff_engine *engine, struct dff_held *held)
{
	if (held->feedback == MANETFWD_FEEDBACK_WIFI)
		doubt_status(engine->dn, held);
	if (dff_feedback_failed(engine, held))
		engine->resume(engine, &held->pkt, true);
}

static u32 feedback_timeout(struct dff_engine *engine, const struct dff_held *held)
{
	u32 timeout_us = dff_link_get(&engine->links, &held->pkt.to, jiffies)->timeout_us;

	if (held->feedback == MANETFWD_FEEDBACK_WIFI)
		return max_t(u32, WIFI_TIMEOUT_FACTOR * timeout_us, WIFI_TIMEOUT_MIN_US);
	return timeout_us;
}

/*
 * The wait for feedback begins when the frame has left. Returns true if the packet is back
 * in the table. The lock is held all the while, so that no answer finds it missing.
 */
static bool hold_on(struct dff_engine *engine, struct dff_held *held)
{
	ktime_t now = ktime_get();
	u32 wait_us, queued_us;

	if (!held->departure.witness)
		return false;
	if (dff_departure_is_queued(&held->departure)) {
		queued_us = min_t(s64, ktime_us_delta(now, held->queued_at), U32_MAX);
		held->sent_at = now;
		wait_us = clamp_t(u32, queued_us / QUEUE_POLL_SHARE, QUEUE_POLL_MIN_US,
				  QUEUE_POLL_MAX_US);
		return queued_us / USEC_PER_MSEC < jiffies_to_msecs(engine->search.hold_time) &&
		       hold(engine, held, now, wait_us);
	}

	dff_departure_forget(&held->departure);
	/* It left at some time since the last look. The timeout's margin covers a short doubt. */
	wait_us = feedback_timeout(engine, held) -
		  min_t(s64, ktime_us_delta(now, held->sent_at), DFF_TIMEOUT_MIN_US / 2);
	return hold(engine, held, now, wait_us);
}

static u32 retries_for(struct mf_dff_net *dn, const struct dff_held *held)
{
	const struct dff_port *port = dff_port_find(dn, held->pkt.to.ifindex);
	u32 retries = rcu_dereference(dn->config)->retries;

	return port && mf_iface_unicasts(port->iface) ? retries / RADIO_RETRY_SHARE : retries;
}

static void deadline_passed(struct dff_engine *engine, struct dff_held *held)
{
	/* Its tuple has gone by now. The frame stays in the queue, and may yet get there. */
	if (held->departure.witness) {
		dff_departure_forget(&held->departure);
		dff_count(engine->dn, UNWATCHED);
		consume_skb(held->pkt.skb);
		return;
	}
	if (!held->attempts) {
		engine->resume(engine, &held->pkt, false);
		return;
	}
	if (held->feedback == MANETFWD_FEEDBACK_SOFTWARE &&
	    held->attempts <= retries_for(engine->dn, held)) {
		dff_count(engine->dn, RETRIES);
		if (dff_feedback_send(engine, held))
			return;
	}
	give_up(engine, held);
}

/*
 * Not in the timer itself: an overloaded CPU would stay there, repeating frames
 * whose acknowledgments it never gets round to receiving. Here they come in
 * between any two packets, and the scheduler has its say.
 */
void dff_feedback_expire(struct work_struct *work)
{
	struct dff_engine *engine = container_of(work, struct dff_engine, expiry);
	ktime_t now = ktime_get();
	struct dff_held held;
	bool due, early;

	do {
		local_bh_disable();
		rcu_read_lock();
		spin_lock(&engine->lock);
		due = !engine->stopped && dff_pending_take_due(&engine->pending, now, &held);
		early = due && hold_on(engine, &held);
		spin_unlock(&engine->lock);
		if (due && !early)
			deadline_passed(engine, &held);
		rcu_read_unlock();
		local_bh_enable();
		cond_resched();
	} while (due);
}

static void note_confirmation(struct dff_engine *engine, const struct dff_held *held)
{
	struct dff_link *link = dff_link_get(&engine->links, &held->pkt.to, jiffies);

	link->confirmed++;
	if (held->attempts == 1)
		dff_link_measure(link, ktime_us_delta(ktime_get(), held->sent_at));
	dff_search_link_works(&engine->search, &held->pkt.to);
}

void dff_feedback_wifi(struct dff_wifi *wifi, u32 frame, bool acked)
{
	struct dff_engine *engine = container_of(wifi, struct dff_engine, wifi);
	struct dff_port *port;
	struct dff_held held;
	bool found;

	if (acked)
		dff_count(engine->dn, WIFI_ACKED);
	else
		dff_count(engine->dn, WIFI_UNACKED);

	spin_lock(&engine->lock);
	found = dff_pending_take(&engine->pending, frame, &held);
	if (found && acked)
		note_confirmation(engine, &held);
	spin_unlock(&engine->lock);

	if (found && acked) {
		port = dff_port_find(engine->dn, held.pkt.to.ifindex);
		if (port)
			WRITE_ONCE(port->status_works, true);
		consume_skb(held.pkt.skb);
	} else if (found) {
		give_up(engine, &held);
	}
}

/* Handles a software acknowledgment, and frees it. */
noinline void dff_ack_receive(struct dff_port *port, const struct dff_packet *ack)
{
	struct dff_engine *engine = rcu_dereference(port->dn->engine);
	u32 frame = dff_search_frame_id(&engine->search, &ack->hdr, &ack->from);
	struct dff_link *link;
	struct dff_held held;
	bool found;

	spin_lock(&engine->lock);
	found = dff_pending_take(&engine->pending, frame, &held);
	if (found) {
		note_confirmation(engine, &held);
	} else {
		link = dff_link_find(&engine->links, &ack->from);
		if (link)
			dff_link_back_off(link);
	}
	spin_unlock(&engine->lock);

	if (found) {
		dff_count(port->dn, ACKS_RECEIVED);
		consume_skb(held.pkt.skb);
	} else {
		dff_count(port->dn, ACKS_LATE);
	}
	consume_skb(ack->skb);
}
EXPORT_SYMBOL_GPL(dff_ack_receive);

/* Under software feedback. @announced is its dff_neighbor_announced(). */
static bool waits_for_ack(const struct dff_port *port, const struct dff_hop *hop,
			  const struct dff_neighbor *announced)
{
	const struct dff_neighbor *neighbor = dff_neighbor_configured(port->dn, hop) ?: announced;
	struct dff_engine *engine = rcu_dereference(port->dn->engine);

	if (!neighbor)
		return link_feedback(engine, port, hop, NULL) == MANETFWD_FEEDBACK_SOFTWARE;
	spin_lock(&engine->lock);
	dff_link_get(&engine->links, hop, jiffies)->announced = neighbor->acks;
	spin_unlock(&engine->lock);
	return neighbor->acks;
}

/* Acknowledges the frame that brought @pkt, if its sender waits for that. */
void dff_ack_send(struct dff_port *port, const struct dff_packet *pkt)
{
	enum manetfwd_feedback feedback = dff_port_feedback(port);
	const struct dff_neighbor *announced;
	struct sk_buff *ack;

	if (feedback == MANETFWD_FEEDBACK_NONE)
		return;
	announced = dff_neighbor_announced(port->dn, &pkt->from);
	if (feedback == MANETFWD_FEEDBACK_WIFI ? !announced || !announced->acks :
						 !waits_for_ack(port, &pkt->from, announced))
		return;
	ack = port->mode->build_ack(port, pkt, announced && announced->short_acks);
	if (IS_ERR(ack))
		return;
	ack->priority = TC_PRIO_CONTROL;
	dff_count(port->dn, ACKS_SENT);
	mf_iface_skip_egress(port->iface, ack);
	dev_queue_xmit(ack);
}
EXPORT_SYMBOL_GPL(dff_ack_send);
