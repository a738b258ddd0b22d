// SPDX-License-Identifier: GPL-2.0-only
/*
 * A radio's own retries all fall into one fade. A receipt comes when the fade is over, and a
 * device's queue keeps its order, so a frame is lost if it is not listed and a later one from the
 * same queue is.
 */
#include <linux/etherdevice.h>
#include <linux/jhash.h>

#include "mcast/cover_rule.h"
#include "mcast/decide/rate.h"
#include "mcast/send/backlog.h"
#include "mcast/send/receipt.h"
#include "mcast/send/repair.h"

static void mf_repair_add(struct mf_hold *hold, struct sk_buff *frame)
{
	spin_lock(&hold->lock);
	mf_hold_push(hold, frame, MF_REPAIR_MAX_FRAMES);
	spin_unlock(&hold->lock);
}

static void mf_repair_keep_copy(struct mf_repair *repair, struct sk_buff *frame,
				const struct mf_held *held)
{
	struct sk_buff *copy = mf_hold_copy(frame, repair->sent.iface);

	if (!copy)
		return;
	*mf_held(copy) = *held;
	mf_repair_add(&repair->sent, copy);
}

/*
 * The device's queue would dissect each frame for its hash. Of plain UDP only the ports or the flow
 * label are not known yet, so such a frame is given its hash here, as a socket's are.
 */
static u32 mf_repair_hash(const struct mf_packet *pkt, struct sk_buff *frame)
{
	unsigned int ports = ETH_HLEN + (pkt->ipv6 ? MF_IPV6_HLEN : MF_IPV4_HLEN);
	const u32 *key = pkt->mn->mcast->source_key;
	u32 word;

	if (frame->l4_hash || frame->sw_hash || ports + sizeof(word) > skb_headlen(frame))
		return skb_get_hash(frame);
	if (pkt->ipv6 ? ipv6_hdr(frame)->nexthdr != IPPROTO_UDP :
			ip_hdr(frame)->protocol != IPPROTO_UDP || ip_is_fragment(ip_hdr(frame)) ||
			ip_hdrlen(frame) != MF_IPV4_HLEN)
		return skb_get_hash(frame);
	word = pkt->ipv6 ? (__force u32)ip6_flowlabel(ipv6_hdr(frame)) : 0;
	word = word ?: get_unaligned((u32 *)(frame->data + ports));
	__skb_set_sw_hash(frame, jhash_2words(pkt->flow->number, word, key[0]) ?: 1, true);
	return frame->hash;
}

/* @frame has its neighbour's address, and is left to the caller to send. */
void mf_repair_keep(const struct mf_packet *pkt, struct mf_iface *out, struct sk_buff *frame)
{
	const struct mf_held held = {
		.due = ktime_add_us(mf_packet_now(pkt), mf_receipt_window_us(pkt->mn)),
		.flow = pkt->flow->number,
		.sends = 1,
		.heavy = pkt->heavy,
		/* mac80211 and fq_codel have a queue for each hash, and for each priority. */
		.queue = mf_repair_hash(pkt, frame) + (frame->priority << 8 | pkt->headers.dscp),
		.tag = mf_frame_tag(pkt, frame),
	};

	mf_repair_keep_copy(out->mcast->repair, frame, &held);
}

static bool mf_repair_is_within_rate(struct mf_iface *iface, struct sk_buff *frame)
{
	struct mf_datagram_verdict datagram = {};
	struct mf_packet pkt = {};

	mf_packet_init(&pkt, iface, frame, mf_skb_is_ipv6(frame));
	pkt.group = mf_groups_lookup(&pkt.config->groups, &pkt.saddr, &pkt.daddr);
	if (!pkt.group || !pkt.group->rate)
		return true;
	return !mf_packet_parse(&pkt) && mf_take_rate_token(&pkt, &datagram);
}

/* Return: the next lost frame, if its turn has come. If not, the alarm is set for that. */
static struct sk_buff *mf_repair_take_turn(struct mf_repair *repair, ktime_t now)
{
	struct mf_hold *lost = &repair->lost;
	ktime_t turn = KTIME_MAX;
	struct sk_buff *frame;
	u32 frame_us;

	spin_lock(&lost->lock);
	while ((frame = mf_hold_take_due(lost, now)))
		consume_skb(frame);
	frame = skb_peek(&lost->frames);
	if (frame) {
		frame_us = mf_frame_us(min(frame->len, 65535U), mf_iface_bitrate(lost->iface));
		turn = ktime_sub_us(repair->busy_until, (MF_REPAIR_BURST - 1) * frame_us);
	}
	if (frame && !ktime_after(turn, now)) {
		repair->busy_until = ktime_add_us(max(repair->busy_until, now), frame_us);
		mf_hold_remove(lost, frame);
	} else {
		mf_alarm_rearm(&lost->alarm, turn);
		frame = NULL;
	}
	spin_unlock(&lost->lock);
	return frame;
}

static void mf_repair_send(struct mf_hold *lost)
{
	struct mf_repair *repair = container_of(lost, struct mf_repair, lost);
	ktime_t now = ktime_get();
	struct sk_buff *frame;

	while ((frame = mf_repair_take_turn(repair, now))) {
		if (!mf_repair_is_within_rate(lost->iface, frame)) {
			consume_skb(frame);
			continue;
		}
		if (++mf_held(frame)->sends < MF_REPAIR_SENDS)
			mf_repair_keep_copy(repair, frame, mf_held(frame));
		mf_count(lost->iface->mn,
			 mf_backlog_send(lost->iface, frame, mf_held(frame)->heavy) ?: MF_REPAIRS);
	}
}

static bool mf_repair_is_for(const struct sk_buff *frame, const u8 *neighbor)
{
	return ether_addr_equal_unaligned(frame->data, neighbor);
}

/* Return: the frame that a receipt lists first, which tells whose flow it is about; or NULL. */
static struct sk_buff *mf_repair_find_newest(struct mf_hold *sent, const u8 *from, __be16 tag)
{
	struct sk_buff *frame;

	skb_queue_reverse_walk(&sent->frames, frame)
		if (mf_held(frame)->tag == tag && mf_repair_is_for(frame, from))
			return frame;
	return NULL;
}

/*
 * Takes out the flow's frames that the receipt lists, and the earlier ones of their queues.
 * Those that it should list and does not go into @lost.
 */
static void mf_repair_find_lost(struct mf_hold *sent, const struct sk_buff *newest, const u8 *from,
				const __be16 *tags, struct sk_buff_head *lost)
{
	u32 flow = mf_held(newest)->flow, newest_queue = mf_held(newest)->queue;
	struct sk_buff *frame, *earlier;
	unsigned int n_queues = 0, i;
	u32 queues[MF_RECEIPT_TAGS];
	bool too_old = false;

	skb_queue_reverse_walk_safe(&sent->frames, frame, earlier) {
		const struct mf_held *held = mf_held(frame);
		bool listed;

		if (frame == newest)
			newest = NULL;
		if (held->flow != flow || !mf_repair_is_for(frame, from))
			continue;
		listed = mf_receipt_lists(tags, held->tag);
		for (i = 0; i < n_queues && queues[i] != held->queue; i++)
			;
		if (i == n_queues && !listed)
			continue;
		/* Behind the newest in its own queue, a listed frame is a needless repair. */
		if (i == n_queues && i < MF_RECEIPT_TAGS &&
		    (!newest || held->queue != newest_queue))
			queues[n_queues++] = held->queue;
		/* Frames before its oldest tag may have come, and have dropped off the list. */
		too_old |= held->tag == tags[MF_RECEIPT_TAGS - 1];
		mf_hold_remove(sent, frame);
		if (listed || too_old)
			consume_skb(frame);
		else
			__skb_queue_head(lost, frame);
	}
}

/* Sends @frames, each for one neighbour and with its deadline, in their turn. */
void mf_repair_resend(struct mf_repair *repair, struct sk_buff_head *frames)
{
	struct sk_buff *frame;

	if (skb_queue_empty(frames))
		return;
	while ((frame = __skb_dequeue(frames)))
		mf_repair_add(&repair->lost, frame);
	mf_repair_send(&repair->lost);
}

/*
 * Return: the frame that the receipt lists first, as it was kept. If that has expired, the oldest
 * for that neighbour, which has waited nearly as long. It has no @sends if there is none.
 */
struct mf_held mf_repair_handle_receipt(struct mf_iface *iface, const u8 *from, const __be16 *tags)
{
	struct mf_repair *repair = iface->mcast->repair;
	struct mf_held held = {};
	struct sk_buff_head lost;
	struct sk_buff *newest;

	__skb_queue_head_init(&lost);
	spin_lock(&repair->sent.lock);
	newest = mf_repair_find_newest(&repair->sent, from, tags[0]);
	if (newest) {
		held = *mf_held(newest);
		mf_repair_find_lost(&repair->sent, newest, from, tags, &lost);
	} else {
		skb_queue_reverse_walk(&repair->sent.frames, newest)
			if (mf_repair_is_for(newest, from))
				held = *mf_held(newest);
	}
	spin_unlock(&repair->sent.lock);
	mf_repair_resend(repair, &lost);
	return held;
}

void mf_repair_init(struct mf_repair *repair, struct mf_iface *iface)
{
	atomic_t *bytes = &iface->mn->mcast->kept_bytes;

	mf_hold_init(&repair->sent, iface, bytes, mf_hold_sweep);
	mf_hold_init(&repair->lost, iface, bytes, mf_repair_send);
}

/* In this order, since sending a lost frame keeps a copy of it. */
void mf_repair_exit(struct mf_repair *repair)
{
	mf_hold_purge(&repair->lost);
	mf_hold_purge(&repair->sent);
}
