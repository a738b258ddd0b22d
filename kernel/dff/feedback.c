// SPDX-License-Identifier: GPL-2.0-only
/* Learning whether a packet arrived, and resuming the search if not (RFC 6971 section 10). */
#include <linux/pkt_sched.h>

#include "base/nl.h"
#include "feedback.h"
#include "forward.h"
#include "neighbor.h"
#include "transmit.h"

static void note_missing_status(struct mf_dff_net *dn, const struct dff_held *held)
{
	struct dff_port *port = dff_port_find(dn, held->pkt.to.ifindex);

	if (!port || READ_ONCE(port->status_works) ||
	    atomic_inc_return(&port->unconfirmed) != DFF_WIFI_FALLBACK_FRAMES)
		return;
	WRITE_ONCE(port->no_status, true);
	dff_count(dn, WIFI_FALLBACKS);
	mf_nl_notify(dn->mn->net, mf_nl_new(NULL, MANETFWD_CMD_CONFIG_NTF, GFP_ATOMIC), GFP_ATOMIC);
}

static void give_up(struct dff_engine *engine, struct dff_held *held)
{
	if (held->feedback == MANETFWD_FEEDBACK_WIFI)
		note_missing_status(engine->dn, held);
	if (dff_transmit_failed(engine, held))
		dff_resume(engine, &held->pkt, true);
}

static u32 feedback_timeout(struct dff_engine *engine, const struct dff_held *held)
{
	u32 timeout_us = dff_link_get(&engine->links, &held->pkt.to, jiffies)->timeout_us;

	if (held->feedback == MANETFWD_FEEDBACK_WIFI)
		return max_t(u32, DFF_WIFI_TIMEOUT_FACTOR * timeout_us, DFF_WIFI_TIMEOUT_MIN_US);
	return timeout_us;
}

/*
 * The wait for feedback begins when the frame has left. Returns true if the packet is back
 * in the table. The lock is held all the while, so that no answer finds it missing.
 */
static bool extend_wait(struct dff_engine *engine, struct dff_held *held)
{
	ktime_t now = ktime_get();
	u32 wait_us, queued_us;

	if (!held->departure.witness)
		return false;
	if (dff_departure_is_queued(&held->departure)) {
		queued_us = min_t(s64, ktime_us_delta(now, held->queued_at), U32_MAX);
		held->sent_at = now;
		wait_us = clamp_t(u32, queued_us / DFF_QUEUE_POLL_DIVISOR, DFF_QUEUE_POLL_MIN_US,
				  DFF_QUEUE_POLL_MAX_US);
		return queued_us / USEC_PER_MSEC < jiffies_to_msecs(engine->search.hold_time) &&
		       dff_pending_add(&engine->pending, held, ktime_add_us(now, wait_us));
	}

	dff_departure_forget(&held->departure);
	/* It left at some time since the last look. The timeout's margin covers the error. */
	wait_us = feedback_timeout(engine, held) -
		  min_t(s64, ktime_us_delta(now, held->sent_at), DFF_TIMEOUT_MIN_US / 2);
	return dff_pending_add(&engine->pending, held, ktime_add_us(now, wait_us));
}

static u32 retries_for(struct mf_dff_net *dn, const struct dff_held *held)
{
	const struct dff_port *port = dff_port_find(dn, held->pkt.to.ifindex);
	u32 retries = rcu_dereference(dn->config)->retries;

	return port && mf_iface_unicasts(port->iface) ? retries / DFF_RADIO_RETRY_DIVISOR : retries;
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
		dff_resume(engine, &held->pkt, false);
		return;
	}
	if (held->feedback == MANETFWD_FEEDBACK_SOFTWARE &&
	    held->attempts <= retries_for(engine->dn, held)) {
		dff_count(engine->dn, RETRIES);
		if (dff_transmit(engine, held))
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
		early = due && extend_wait(engine, &held);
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
void dff_ack_receive(struct dff_port *port, const struct dff_packet *ack)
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
		return dff_hop_feedback(engine, port, hop, NULL) == MANETFWD_FEEDBACK_SOFTWARE;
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
