// SPDX-License-Identifier: GPL-2.0-only
/*
 * The choice is made for each packet, so it falls on a gateway that has the packet, and none is
 * lost when the other fails. It takes no messages, so the other may be any kind of router.
 */
#include "mcast/packet.h"

/* Standing by ends when so many copies, over so long, have had no rival. */
#define MF_LAPSE_PACKETS	3
#define MF_LAPSE_TIME		HZ
/* The higher address yields. If it goes on, it cannot hear us or does not know how to. */
#define MF_DOUBLED_MAX		8

static void mf_standby_turn(struct mf_standby *standby, bool on)
{
	standby->unanswered = 0;
	standby->doubled = 0;
	WRITE_ONCE(standby->on, on);
}

void mf_standby_begin(struct mf_iface *edge, bool ipv6)
{
	spin_lock_bh(&edge->mcast->jitter.lock);
	mf_standby_turn(&edge->mcast->standby[ipv6], true);
	spin_unlock_bh(&edge->mcast->jitter.lock);
}

/**
 * mf_standby_overhear() - take note of a duplicate that was heard on an edge
 * @pkt: with its identity
 * @doubled: this router got it from the mesh, and meant to send it there
 */
void mf_standby_overhear(const struct mf_packet *pkt, bool doubled)
{
	struct mf_standby *standby = &pkt->in->mcast->standby[pkt->ipv6];
	struct mf_jitter *jitter = &pkt->in->mcast->jitter;

	if (!doubled || pkt->hop.len != ETH_ALEN)
		return;
	spin_lock(&jitter->lock);
	if (mf_jitter_cancel(jitter, pkt->identity)) {
		mf_note(pkt, MF_STANDBY_SILENT);
		mf_standby_turn(standby, true);
	} else if (memcmp(pkt->hop.bytes, pkt->in->dev->dev_addr, ETH_ALEN) < 0) {
		mf_standby_turn(standby, true);
	} else if (standby->on || ++standby->doubled == MF_DOUBLED_MAX) {
		mf_standby_turn(standby, !standby->on);
	}
	spin_unlock(&jitter->lock);
}

/* Consumes @frame. Return: MF_TAKEN, or why not. */
enum mf_counter mf_standby_send(const struct mf_packet *pkt, struct mf_iface *edge,
				struct sk_buff *frame)
{
	struct mf_standby *standby = &edge->mcast->standby[pkt->ipv6];
	struct mf_jitter *jitter = &edge->mcast->jitter;
	bool lapsed;
	ktime_t due;

	spin_lock(&jitter->lock);
	if (!standby->unanswered)
		standby->since = jiffies;
	standby->unanswered += standby->unanswered <= MF_LAPSE_PACKETS;
	lapsed = standby->unanswered > MF_LAPSE_PACKETS && jiffies - standby->since > MF_LAPSE_TIME;
	/* Until the queue is empty, a copy that went round it would overtake others. */
	if (lapsed && skb_queue_empty(&jitter->frames))
		mf_standby_turn(standby, false);
	spin_unlock(&jitter->lock);
	due = ktime_add_us(ktime_get(), lapsed ? 0 : mf_longest_wait_us(edge->mn));
	return mf_jitter_hold(jitter, frame, due, pkt->identity | 1) ?: MF_TAKEN;
}
