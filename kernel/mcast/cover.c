// SPDX-License-Identifier: GPL-2.0-only
/*
 * A held packet has passed the host's policy, and is a whole frame. Whatever is sent goes
 * through the jitter queue, which keeps the order of these decisions whichever CPU made them.
 */
#include <linux/hash.h>

#include "base/joined.h"
#include "mcast/cover_rule.h"
#include "mcast/packet.h"

/* Few enough to be searched one by one. A calm channel has a handful. */
#define MF_COVER_MAX_HELD	64
/* The load is a mean over this many frames of 1500 bytes. */
#define MF_LOAD_FRAMES		128
/* A stranger that floods repeats all it gets, so each echo pays for a few packets more. */
#define MF_CREDIT_PER_ECHO	4
#define MF_CREDIT_MAX		128
/* In thousandths of a packet a second, and the first packets after a pause. */
#define MF_PROBE_RATE		125
#define MF_PROBE_DEPTH		2

/**
 * struct mf_held - a packet that may still be sent
 * @node: in mf_cover.held
 * @next_spare: in mf_cover.spare, while it holds no packet
 * @due: when it is to be sent
 * @skb: the frame
 * @relay: a reference, for @link
 * @link: the figures that @lacks goes by
 * @identity: its digest
 * @latest: no wait goes past this, so that every router still remembers it
 * @flow: a hash of its source and group
 * @frame_us: its time on the air, which is the unit of its waits
 * @ttl: that it leaves with
 * @luck: spreads the waits of routers that have as much to bring
 * @sent: how often it has been
 * @doubt: it is sent once whatever is heard
 * @named: it is for a gate's downstream neighbours, who have no other source
 * @lacks: for each target, the probability that it has not got it
 */
struct mf_held {
	struct list_head node;
	struct mf_held *next_spare;
	ktime_t due;
	struct sk_buff *skb;
	struct mf_relay *relay;
	const struct mf_link *link;
	u64 identity;
	ktime_t latest;
	u32 flow;
	u32 frame_us;
	u8 ttl;
	u8 luck;
	u8 sent;
	bool doubt;
	bool named;
	u16 lacks[MANETFWD_MAX_TARGETS];
};

static void mf_cover_lock(struct mf_cover *cover)
	__acquires(&cover->lock)
{
	spin_lock(&cover->lock);
	cover->now = ktime_get();
}

/* Adds a frame of @len bytes, if not 0, and brings the load up to date. */
static void mf_cover_load(struct mf_cover *cover, const struct mf_link *link, unsigned int len)
{
	u32 kbits = mf_link_bitrate(cover->iface, link);
	u32 window = MF_LOAD_FRAMES * mf_frame_us(1500, kbits);
	ktime_t now = cover->now;
	u64 idle = min_t(u64, div_u64(now - cover->aired, NSEC_PER_USEC), window);

	/* Steps too short to leak anything would never add up. */
	if (idle >= window / 256) {
		cover->airtime -= div_u64(cover->airtime * idle, window);
		cover->aired = now;
	}
	if (len)
		cover->airtime += mf_frame_us(min(len, 65535U), kbits);
	cover->airtime = min(cover->airtime, window);
	cover->load = cover->airtime / (window / 100);
}

static void mf_held_free(struct mf_cover *cover, struct mf_held *held)
{
	list_del(&held->node);
	cover->n_held--;
	mf_relay_put(held->relay);
	consume_skb(held->skb);
	held->next_spare = cover->spare;
	cover->spare = held;
}

static void mf_held_set_due(struct mf_cover *cover, struct mf_held *held, ktime_t due)
{
	held->due = due;
	mf_alarm_wake_by(&cover->alarm, due);
}

/* Return: the packet that is to be sent first, or NULL. */
static struct mf_held *mf_cover_first_due(struct mf_cover *cover)
{
	struct mf_held *held, *first = NULL;

	list_for_each_entry(held, &cover->held, node)
		if (!first || ktime_before(held->due, first->due))
			first = held;
	return first;
}

/* Sets when @held is due, by the load as it stands. Return: false if it is of no more use. */
static bool mf_held_plan(struct mf_cover *cover, struct mf_held *held)
{
	const struct mf_link *link = held->link;
	u32 gain = held->named ? mf_cover_is_lacked(held->lacks, link->n_targets) :
		   mf_cover_gain(held->lacks, link->cover, link->n_targets, held->sent);
	u32 load = cover->load;
	u64 wait;

	if (!gain || held->sent == MF_COVER_SENDS || (held->sent && load > MF_COVER_CALM)) {
		if (!held->sent)
			mf_count(cover->iface->mn, MF_COVER_SILENT);
		return false;
	}
	wait = mul_u32_u32(mf_cover_wait(gain, held->sent, held->luck, load), held->frame_us) / 256;
	mf_held_set_due(cover, held, min(ktime_add_us(cover->now, wait), held->latest));
	return true;
}

static void mf_held_review(struct mf_cover *cover, struct mf_held *held)
{
	if (!mf_held_plan(cover, held))
		mf_held_free(cover, held);
}

/* The frame of @held is on its way. */
static void mf_held_sent(struct mf_cover *cover, struct mf_held *held)
{
	held->sent++;
	held->doubt = false;
	held->latest = ktime_add_us(cover->now, mf_longest_wait_us(cover->iface->mn));
	mf_cover_account(held->lacks, held->link->cover, held->link->n_targets,
			 held->named ? MF_COVER_NAMED_REACH : 100);
}

static void mf_held_send(struct mf_cover *cover, struct mf_held *held)
{
	enum mf_counter why, kind = held->sent ? MF_COVER_REPEATED :
				    held->doubt ? MF_COVER_IN_DOUBT : MF_COVER_SENT;
	struct mf_iface *out = cover->iface;
	struct sk_buff *skb = held->skb;

	mf_cover_load(cover, held->link, skb->len);
	mf_held_sent(cover, held);
	if (mf_held_plan(cover, held)) {
		skb = skb_clone(skb, GFP_ATOMIC);
	} else {
		held->skb = NULL;
		mf_held_free(cover, held);
	}
	why = skb ? mf_jitter_hold(&out->mcast->jitter, skb, cover->now, 0) : MF_NO_MEMORY;
	mf_count(out->mn, why ?: MF_FORWARDED);
	if (!why) {
		mf_counters_inc(out->counters, MF_FORWARDED);
		mf_count(out->mn, kind);
	}
}

static noinline MF_JOINED void
mf_held_hurry(struct mf_cover *cover, struct mf_held *held)
{
	mf_count(cover->iface->mn, MF_COVER_EARLY);
	mf_held_send(cover, held);
}

/* Sends what was heard of @flow ahead of @until, which may be NULL, and has yet to go. */
static void mf_cover_keep_order(struct mf_cover *cover, u32 flow, const struct mf_held *until)
{
	struct mf_held *held, *next;

	list_for_each_entry_safe(held, next, &cover->held, node) {
		if (held == until)
			break;
		if (held->flow == flow && !held->sent)
			mf_held_hurry(cover, held);
	}
}

static MF_JOINED enum hrtimer_restart mf_cover_expire(struct hrtimer *alarm)
{
	struct mf_cover *cover = container_of(alarm, struct mf_cover, alarm.timer);
	struct mf_jitter *jitter = &cover->iface->mcast->jitter;
	struct mf_held *held;
	ktime_t now;

	rcu_read_lock();
	mf_jitter_mute(jitter);
	mf_cover_lock(cover);
	now = cover->now;
	while ((held = mf_cover_first_due(cover)) && !ktime_after(held->due, now)) {
		if (!held->sent)
			mf_cover_keep_order(cover, held->flow, held);
		mf_held_send(cover, held);
	}
	mf_alarm_rearm(&cover->alarm, held ? held->due : KTIME_MAX);
	spin_unlock(&cover->lock);
	mf_jitter_flush(jitter, now);
	rcu_read_unlock();
	return HRTIMER_NORESTART;
}

static u32 mf_flow_hash(const struct mf_packet *pkt)
{
	return hash_32(ipv6_addr_hash(&pkt->saddr), 32) ^ ipv6_addr_hash(&pkt->daddr);
}

/*
 * The caller then says when it is due.
 * Return: NULL for lack of memory, or if the relay state has just been replaced.
 */
static struct mf_held *mf_held_add(struct mf_cover *cover, const struct mf_packet *pkt,
				   const struct mf_link *link, struct sk_buff *skb)
{
	u32 longest_us = mf_longest_wait_us(cover->iface->mn), len = min(skb->len, 65535U);
	struct mf_held *held;

	while (cover->n_held == MF_COVER_MAX_HELD) {
		held = list_first_entry(&cover->held, struct mf_held, node);
		if (held->sent)
			mf_held_free(cover, held);
		else
			mf_held_hurry(cover, held);
	}
	if (!cover->spare)
		cover->spare = kzalloc(sizeof(*held), GFP_ATOMIC | __GFP_NOWARN);
	held = cover->spare;
	if (!held || !refcount_inc_not_zero(&pkt->relays->users))
		return NULL;
	cover->spare = held->next_spare;

	held->skb = skb;
	held->relay = pkt->relays;
	held->link = link;
	held->identity = pkt->identity;
	held->latest = ktime_add_us(cover->now, longest_us);
	held->flow = mf_flow_hash(pkt);
	/* Were all waits cut to the longest, everybody would speak at once. */
	held->frame_us = min(mf_frame_us(len, mf_link_bitrate(cover->iface, link)),
			     longest_us / 64);
	held->ttl = pkt->next_ttl;
	held->luck = prandom_u32_state(&cover->luck);
	held->sent = 0;
	held->doubt = false;
	held->named = false;
	memset16(held->lacks, MF_COVER_SURE, link->n_targets);
	skb_dst_force(skb);
	list_add_tail(&held->node, &cover->held);
	cover->n_held++;
	return held;
}

/* Return: NULL unless the cover rule is in force there. */
const struct mf_link *mf_cover_link(const struct mf_packet *pkt, const struct mf_iface *out)
{
	const struct mf_link *link;

	if (out == pkt->in && pkt->covered)
		return pkt->covered;
	link = mf_relay_link(pkt->relays, out->dev->ifindex, pkt->ipv6);
	return link && link->cover && mf_iface_rule(out)->role == MANETFWD_ROLE_MANET ? link : NULL;
}

/*
 * For each frame heard on @link, new or not. @reach is its sender's, or NULL. If that leaves
 * @pkt->reach set, the clock and the load have been read for all that follows from the frame.
 */
noinline MF_JOINED void
mf_cover_listen(struct mf_packet *pkt, const struct mf_link *link, const u8 *reach)
{
	struct mf_cover *cover = &pkt->in->mcast->cover;
	u32 bit = BIT(hash_64(pkt->hop.word, 5));

	pkt->covered = link;
	/* No target has heard a frame that was for us alone. */
	pkt->reach = pkt->skb->pkt_type == PACKET_HOST ? NULL : reach;
	if (pkt->skb->pkt_type == PACKET_HOST)
		return;
	mf_cover_lock(cover);
	mf_cover_load(cover, link, pkt->headers.len + ETH_HLEN);
	/* One frame proves nothing: now and then one arrives from a router far out of range. */
	if (!reach) {
		if (cover->strangers & bit)
			cover->credit = min(cover->credit + MF_CREDIT_PER_ECHO, MF_CREDIT_MAX);
		cover->strangers |= bit;
	}
	spin_unlock(&cover->lock);
}

/* For each new packet. Return: whether there may be a stranger who needs it. */
static bool mf_cover_serves_stranger(struct mf_cover *cover)
{
	bool probe = !cover->credit && mf_bucket_take(&cover->probes, MF_PROBE_RATE,
						      MF_PROBE_DEPTH, cover->now);

	if (probe || (++cover->packets > 4 && jiffies - cover->forgot > HZ / 10)) {
		/* Whoever answers a probe is taken at its word. */
		cover->strangers = probe ? ~0U : 0;
		cover->forgot = jiffies;
		cover->packets = 0;
	}
	if (!cover->credit)
		return probe;
	cover->credit--;
	return true;
}

/* The same, for a packet that would otherwise go only to the neighbours that asked for it. */
bool mf_cover_wants_multicast(struct mf_cover *cover)
{
	bool wanted;

	mf_cover_lock(cover);
	wanted = mf_cover_serves_stranger(cover);
	spin_unlock(&cover->lock);
	return wanted;
}

static const u8 *mf_held_reach(const struct mf_held *held, const struct mf_packet *pkt)
{
	const struct mf_neighbor *neighbor;

	if (held->link == pkt->covered)
		return pkt->reach;
	neighbor = mf_link_find(held->link, &pkt->hop);
	return neighbor ? neighbor->reach : NULL;
}

/* Setting the clock again is much cheaper than an interrupt that finds nothing to send. */
static void mf_cover_put_off(struct mf_cover *cover)
{
	const struct mf_held *first = mf_cover_first_due(cover);

	if (!first)
		hrtimer_try_to_cancel(&cover->alarm.timer);
	if (!first || first->due != cover->alarm.armed)
		mf_alarm_rearm(&cover->alarm, first ? first->due : KTIME_MAX);
}

/* A later copy of a packet, whose identity is known, was heard where cover is in force. */
noinline MF_JOINED void
mf_cover_overhear(const struct mf_packet *pkt)
{
	struct mf_cover *cover = &pkt->in->mcast->cover;
	struct mf_held *held, *next;
	bool was_first = false;
	const u8 *reach;

	if (!pkt->reach || !READ_ONCE(cover->n_held))
		return;
	spin_lock(&cover->lock);
	list_for_each_entry_safe(held, next, &cover->held, node) {
		/* A copy that is about to expire would not get as far as ours. */
		if (held->identity != pkt->identity ||
		    pkt->headers.ttl < min_t(u8, held->ttl, MF_AMPLE_TTL))
			continue;
		reach = mf_held_reach(held, pkt);
		if (!reach)
			continue;
		mf_cover_account(held->lacks, reach, held->link->n_targets, 100);
		if (!held->doubt) {
			was_first |= held->due == cover->alarm.armed;
			mf_held_review(cover, held);
		}
	}
	if (was_first)
		mf_cover_put_off(cover);
	spin_unlock(&cover->lock);
}

/**
 * mf_cover_relay() - hold, send or drop a copy of a flooded packet
 * @pkt: the packet
 * @out: where the copy is to go
 * @link: its mf_cover_link()
 * @skb: the copy, a whole frame; consumed
 *
 * Return: MF_OK if it is sent, MF_TAKEN if it is held, or why neither.
 */
noinline MF_JOINED enum mf_counter
mf_cover_relay(const struct mf_packet *pkt, struct mf_iface *out, const struct mf_link *link,
	       struct sk_buff *skb)
{
	const u8 *reach = link == pkt->covered && out == pkt->in ? pkt->reach : NULL;
	struct mf_cover *cover = &out->mcast->cover;
	enum mf_counter why = MF_TAKEN;
	struct mf_held *held = NULL;
	bool doubt, busy;

	spin_lock(&cover->lock);
	if (!reach) {
		cover->now = ktime_get();
		mf_cover_load(cover, link, 0);
	}
	doubt = mf_cover_serves_stranger(cover) || !reach;
	busy = cover->load >= MF_COVER_CROWDED;
	if (busy)
		mf_count(pkt->mn, MF_COVER_BUSY);
	else
		held = mf_held_add(cover, pkt, link, skb);

	if (held) {
		if (reach)
			mf_cover_account(held->lacks, reach, link->n_targets, 100);
		held->doubt = doubt;
		if (doubt)
			mf_held_set_due(cover, held, ktime_add_us(cover->now, mf_jitter_us(out) *
								  held->luck / 256));
		else
			mf_held_review(cover, held);
	} else if (busy && !doubt && pkt->relay != MF_RELAY_YES) {
		consume_skb(skb);
		why = MF_NOT_RELAY;
	} else {
		mf_cover_keep_order(cover, mf_flow_hash(pkt), NULL);
		mf_cover_load(cover, link, skb->len);
		why = mf_jitter_queue(&out->mcast->jitter, skb, mf_jitter_us(out));
	}
	spin_unlock(&cover->lock);
	return why;
}

/**
 * mf_cover_repeat() - keep a frame that the caller is sending, in case it needs repeating
 * @pkt: the packet
 * @out: where it goes
 * @link: its mf_cover_link()
 * @frame: left to the caller
 * @named: a bit for each target that it is meant for; 0 if it is flooded
 *
 * Return: whether it is kept.
 */
noinline bool mf_cover_repeat(const struct mf_packet *pkt, struct mf_iface *out,
			      const struct mf_link *link, struct sk_buff *frame, u64 named)
{
	struct mf_cover *cover = &out->mcast->cover;
	struct sk_buff *skb = NULL;
	struct mf_held *held;
	unsigned int i;

	mf_cover_lock(cover);
	mf_cover_load(cover, link, 0);
	if (cover->load <= MF_COVER_CALM)
		skb = skb_clone(frame, GFP_ATOMIC);
	held = skb ? mf_held_add(cover, pkt, link, skb) : NULL;
	/* Named neighbours get frames of their own instead. */
	if (held || !named)
		mf_cover_load(cover, link, frame->len);
	if (held) {
		/* So the egress hook knows that it has been judged. */
		skb->skb_iif = pkt->in->dev->ifindex;
		skb_clear_tstamp(skb);
		held->named = named;
		for (i = 0; named && i < link->n_targets; i++)
			held->lacks[i] *= named >> i & 1;
		mf_held_sent(cover, held);
		mf_held_review(cover, held);
	} else {
		consume_skb(skb);
	}
	spin_unlock(&cover->lock);
	return held;
}

void mf_cover_init(struct mf_cover *cover, struct mf_iface *iface)
{
	cover->iface = iface;
	spin_lock_init(&cover->lock);
	INIT_LIST_HEAD(&cover->held);
	mf_alarm_init(&cover->alarm, mf_cover_expire, 0);
	prandom_seed_state(&cover->luck, get_random_u64());
}

/* The packet path can no longer reach @cover. */
void mf_cover_exit(struct mf_cover *cover)
{
	struct mf_held *held, *next;

	hrtimer_cancel(&cover->alarm.timer);
	list_for_each_entry_safe(held, next, &cover->held, node) {
		if (!held->sent)
			mf_count_bh(cover->iface->mn, MF_TX_FAILED);
		mf_held_free(cover, held);
	}
	while ((held = cover->spare)) {
		cover->spare = held->next_spare;
		kfree(held);
	}
}
