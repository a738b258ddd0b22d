// SPDX-License-Identifier: GPL-2.0-only
/*
 * A gateway that stands by holds each copy, and drops it if another gateway's is heard on the edge
 * meanwhile. The choice is made for each packet, so none is lost when the other gateway fails. It
 * needs no messages, so the other may be any kind of router.
 */
#include "mcast/send/jitter.h"
#include "mcast/send/standby.h"

static void mf_standby_switch(struct mf_mcast_iface *mcast, bool ipv6, bool on)
{
	mcast->standby[ipv6] = (struct mf_standby){};
	WRITE_ONCE(mcast->standing_by[ipv6], on);
}

void mf_standby_begin(struct mf_iface *edge, bool ipv6)
{
	spin_lock_bh(&edge->mcast->jitter->hold.lock);
	mf_standby_switch(edge->mcast, ipv6, true);
	spin_unlock_bh(&edge->mcast->jitter->hold.lock);
}

/*
 * Another gateway has sent onto an edge a packet that this one got from the mesh for that edge.
 * If both have sent it, the one with the higher address yields. Should that one go on, it cannot
 * hear us or does not know the rule, and this one yields instead. If this one stands by already,
 * the other was later still, so it stands by too, and this one takes over.
 */
void mf_standby_overhear(const struct mf_packet *pkt)
{
	struct mf_mcast_iface *mcast = pkt->in->mcast;
	bool ipv6 = pkt->ipv6;

	if (pkt->hop.len != ETH_ALEN)
		return;
	spin_lock(&mcast->jitter->hold.lock);
	if (mf_jitter_cancel(mcast->jitter, pkt->identity)) {
		mf_note(pkt, MF_STANDBY_SILENT);
		mf_standby_switch(mcast, ipv6, true);
	} else if (memcmp(pkt->hop.bytes, pkt->in->dev->dev_addr, ETH_ALEN) < 0) {
		mf_standby_switch(mcast, ipv6, true);
	} else if (mcast->standing_by[ipv6]) {
		mf_standby_switch(mcast, ipv6, false);
	} else if (++mcast->standby[ipv6].duplicates == MF_STANDBY_YIELD_DUPLICATES) {
		mf_standby_switch(mcast, ipv6, true);
	}
	spin_unlock(&mcast->jitter->hold.lock);
}

/* Consumes @frame. Return: MF_TAKEN, or why not. */
enum mf_counter mf_standby_send(const struct mf_packet *pkt, struct mf_iface *edge,
				struct sk_buff *frame)
{
	struct mf_standby *standby = &edge->mcast->standby[pkt->ipv6];
	struct mf_jitter *jitter = edge->mcast->jitter;
	bool take_over;
	ktime_t due;

	spin_lock(&jitter->hold.lock);
	if (!standby->held)
		standby->held_since = jiffies;
	standby->held += standby->held <= MF_STANDBY_TAKEOVER_PACKETS;
	take_over = standby->held > MF_STANDBY_TAKEOVER_PACKETS &&
		    jiffies - standby->held_since > MF_STANDBY_TAKEOVER_TIME;
	/* Until the queue is empty, a copy that went round it would overtake others. */
	if (take_over && skb_queue_empty(&jitter->hold.frames))
		mf_standby_switch(edge->mcast, pkt->ipv6, false);
	spin_unlock(&jitter->hold.lock);
	due = ktime_add_us(ktime_get(), take_over ? 0 : mf_longest_wait_us(edge->mn));
	return mf_jitter_send_at(jitter, frame, due, pkt) ?: MF_TAKEN;
}
