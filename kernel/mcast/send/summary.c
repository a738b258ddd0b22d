// SPDX-License-Identifier: GPL-2.0-only
/*
 * Nobody learns that a multicast frame was lost, and the links' figures know nothing of a hidden
 * sender or a fade. So each frame of a light flow ends in a summary of the packets that its sender
 * had just before. A neighbour that lacks one asks for it, and is sent it again.
 *
 * The summary lies behind the IP packet, as PRP's trailer does. Every IP stack takes it for the
 * link's padding, and it costs a tenth of the airtime that a frame of its own would.
 */
#include <linux/etherdevice.h>

#include "mcast/cover_rule.h"
#include "mcast/send/backlog.h"
#include "mcast/send/notice.h"
#include "mcast/send/receipt.h"
#include "mcast/send/repair.h"
#include "mcast/send/summary.h"

/**
 * struct mf_summary - the trailer of a frame
 * @check: mf_summary_check() of its sender
 * @own: the tag of the packet in this frame
 * @earlier: those of other packets, the newest first; 0 for none
 */
struct mf_summary {
	__be16 check;
	__be16 own;
	__be16 earlier[MF_SUMMARY_TAGS];
};

/* Tells a summary from padding, and from one that a relay has passed on unread. */
static __be16 mf_summary_check(const u8 *sender)
{
	return htons(get_unaligned_be16(sender + 4) ^ 0x6d66);
}

static bool mf_summary_has_seen(const struct mf_summaries *summaries, __be16 tag)
{
	return test_bit((__force u16)tag, summaries->is_seen);
}

/* Return: when @tag was last asked for, or NULL. */
static ktime_t *mf_summary_asked_at(struct mf_summaries *summaries, __be16 tag)
{
	unsigned int i = 0;

	if (likely(!mf_receipt_lists(summaries->asked, tag)))
		return NULL;
	while (summaries->asked[i] != tag)
		i++;
	return &summaries->asked_at[i];
}

static u32 mf_summary_retry_us(const struct mf_iface *in)
{
	return MF_SUMMARY_RETRY_FRAMES * mf_frame_us(MF_VOICE_BYTES, mf_iface_bitrate(in));
}

/* A request that has brought its packet before a retry was due gets its token back. */
static void mf_summary_note_seen(struct mf_summaries *summaries, __be16 tag)
{
	const ktime_t *asked;
	__be16 *oldest;

	if (mf_summary_has_seen(summaries, tag))
		return;
	oldest = &summaries->seen[summaries->n_seen++ % MF_SUMMARY_SEEN];
	__clear_bit((__force u16)*oldest, summaries->is_seen);
	__set_bit((__force u16)tag, summaries->is_seen);
	*oldest = tag;
	asked = mf_summary_asked_at(summaries, tag);
	if (asked &&
	    ktime_us_delta(ktime_get(), *asked) < mf_summary_retry_us(summaries->kept.iface))
		summaries->requests.spent -= min(summaries->requests.spent, MF_BUCKET_TOKEN);
}

/* Keeps a copy of @frame, which has @tag and is left to the caller, for neighbours to ask for. */
void mf_summary_keep(const struct mf_packet *pkt, struct mf_iface *out, struct sk_buff *frame,
		     __be16 tag, ktime_t now)
{
	struct mf_summaries *summaries = out->mcast->summaries;
	struct sk_buff *copy = mf_hold_copy(frame, pkt->in);
	u32 frame_us = mf_frame_us(min(frame->len, 65535U), mf_iface_bitrate(out));
	u32 longest_us = mf_longest_wait_us(pkt->mn);

	spin_lock(&summaries->kept.lock);
	mf_summary_note_seen(summaries, tag);
	if (copy) {
		*mf_held(copy) = (struct mf_held){
			.due = ktime_add_us(now, MF_SUMMARY_KEEP_WAITS * longest_us),
			.listed_from_us = ktime_to_us(now) +
					  min(MF_SUMMARY_LIST_FRAMES * frame_us, longest_us),
			.tag = tag,
		};
		mf_hold_push(&summaries->kept, copy, MF_SUMMARY_MAX_KEPT);
	}
	spin_unlock(&summaries->kept.lock);
}

/* @frame has been given to mf_summary_keep() with @tag. It goes without if there is no room. */
void mf_summary_append(struct mf_iface *out, struct sk_buff *frame, __be16 tag, ktime_t now)
{
	struct mf_summary summary = { mf_summary_check(frame->data + ETH_ALEN), tag };
	struct mf_hold *kept = &out->mcast->summaries->kept;
	unsigned int len = frame->len + sizeof(summary), n = 0;
	u32 now_us = ktime_to_us(now);
	struct sk_buff *other;

	if (len > ETH_HLEN + READ_ONCE(out->dev->mtu) || skb_linearize(frame) ||
	    ((skb_cloned(frame) || skb_tailroom(frame) < sizeof(summary)) &&
	     pskb_expand_head(frame, 0, sizeof(summary), GFP_ATOMIC | __GFP_NOWARN)))
		return;
	spin_lock(&kept->lock);
	skb_queue_reverse_walk(&kept->frames, other) {
		if (n == MF_SUMMARY_TAGS || ktime_before(mf_held(other)->due, now))
			break;
		if (mf_held(other)->tag != summary.own &&
		    (s32)(now_us - mf_held(other)->listed_from_us) >= 0)
			summary.earlier[n++] = mf_held(other)->tag;
	}
	spin_unlock(&kept->lock);
	skb_put_data(frame, &summary, sizeof(summary));
	mf_backlog_count_light(out, frame);
}

/* Return: whether to ask for @tag now, which is then recorded. */
static bool mf_summary_take_turn(struct mf_summaries *summaries, __be16 tag, u32 retry_us)
{
	unsigned int next = summaries->n_asked % MF_SUMMARY_ASKED;
	ktime_t *asked_at = mf_summary_asked_at(summaries, tag), now = ktime_get();

	if ((asked_at && ktime_us_delta(now, *asked_at) < retry_us) ||
	    !mf_bucket_take(&summaries->requests, MF_SUMMARY_REQUEST_RATE, MF_SUMMARY_REQUEST_DEPTH,
			    now))
		return false;
	if (!asked_at) {
		summaries->n_asked++;
		summaries->asked[next] = tag;
		asked_at = &summaries->asked_at[next];
	}
	*asked_at = now;
	return true;
}

/* Return: false unless @skb, whose IP header is linear and unchecked, ends in a summary. */
static bool mf_summary_find(const struct sk_buff *skb, struct mf_summary *summary)
{
	unsigned int len = mf_skb_is_ipv6(skb) ? MF_IPV6_HLEN + ntohs(ipv6_hdr(skb)->payload_len) :
						 ntohs(ip_hdr(skb)->tot_len);
	const void *found = skb_header_pointer(skb, skb_network_offset(skb) + len, sizeof(*summary),
					       summary);

	if (!found)
		return false;
	if (found != summary)
		memcpy(summary, found, sizeof(*summary));
	return skb_mac_header_was_set(skb) && skb_mac_header_len(skb) >= ETH_HLEN &&
	       summary->check == mf_summary_check(eth_hdr(skb)->h_source);
}

/* For a multicast packet that has been heard, ahead of the IP stack, which would trim it. */
void mf_summary_read(struct mf_iface *in, const struct sk_buff *skb)
{
	struct mf_summaries *summaries = in->mcast->summaries;
	struct mf_lladdr sender = { .len = ETH_ALEN };
	__be16 wanted[MF_SUMMARY_TAGS] = {};
	const struct mf_neighbor *neighbor;
	u32 kbits, frame_us, i, n = 0;
	const struct mf_link *link;
	struct mf_summary summary;
	const u8 *to;

	if (mf_summary_find(skb, &summary))
		memcpy(sender.bytes, eth_hdr(skb)->h_source, ETH_ALEN);
	WRITE_ONCE(in->mcast->summary_sender, sender.word);
	if (!sender.word)
		return;
	link = mf_relay_link(rcu_dereference(in->mn->relay), in->dev->ifindex, mf_skb_is_ipv6(skb));
	if (!link)
		return;
	neighbor = mf_link_find(link, &sender);
	kbits = mf_link_bitrate(in, link);
	frame_us = mf_frame_us(MF_VOICE_BYTES, kbits);
	/* The dearer the link, the longer a better neighbour is waited for. */
	i = neighbor ? mf_unicast_us(MF_VOICE_BYTES, mf_neighbor_bitrate(neighbor, kbits)) /
		       (2 * frame_us) : MF_SUMMARY_TAGS;

	spin_lock(&summaries->kept.lock);
	mf_summary_note_seen(summaries, summary.own);
	for (; i < MF_SUMMARY_TAGS && summary.earlier[i]; i++)
		if (!mf_summary_has_seen(summaries, summary.earlier[i]) &&
		    mf_summary_take_turn(summaries, summary.earlier[i], mf_summary_retry_us(in)))
			wanted[n++] = summary.earlier[i];
	spin_unlock(&summaries->kept.lock);
	if (!n)
		return;
	/* All who hear a multicast request answer it, and a nearer one may have the packet. */
	to = mf_unicast_may_fail(neighbor, kbits) ? NULL : sender.bytes;
	mf_count(in->mn, mf_notice_send(in->dev, to, MF_NOTICE_REQUEST, wanted, sizeof(wanted)) ?:
			 MF_REPAIR_REQUESTS);
}

/* For a packet in a unicast frame. Sets @pkt->by_cover. Return: whether it answers a request. */
bool mf_summary_asked_for(struct mf_packet *pkt)
{
	struct mf_summaries *summaries = pkt->in->mcast->summaries;
	__be16 tag = mf_packet_tag(pkt, pkt->skb);
	const ktime_t *asked;

	spin_lock(&summaries->kept.lock);
	asked = mf_summary_asked_at(summaries, tag);
	if (asked)
		mf_summary_note_seen(summaries, tag);
	spin_unlock(&summaries->kept.lock);
	pkt->by_cover = asked || mf_packet_had_summary(pkt);
	return asked;
}

/* The neighbour @from has asked for @frame. Return: whether to answer in a unicast frame. */
static bool mf_summary_note_request(struct mf_iface *iface, const struct mf_lladdr *from,
				    const struct sk_buff *frame)
{
	const struct mf_link *link = mf_relay_link(rcu_dereference(iface->mn->relay),
						   iface->dev->ifindex, mf_skb_is_ipv6(frame));
	struct mf_neighbor *neighbor = link ? mf_link_find(link, from) : NULL;
	u32 kbits = mf_link_bitrate(iface, link);

	if (neighbor)
		WRITE_ONCE(neighbor->asked, mf_jiffies_nonzero());
	return !mf_backlog_is_behind(iface, frame) && !mf_unicast_may_fail(neighbor, kbits);
}

/* The neighbour @from has asked for MF_SUMMARY_TAGS @tags. */
void mf_summary_answer(struct mf_iface *iface, const struct mf_lladdr *from, const __be16 *tags)
{
	struct mf_hold *kept = &iface->mcast->summaries->kept;
	u32 now_us = ktime_to_us(ktime_get());
	struct sk_buff *frame, *copy;
	struct sk_buff_head answers;
	unsigned int i;
	bool unicast;

	__skb_queue_head_init(&answers);
	spin_lock(&kept->lock);
	skb_queue_walk(&kept->frames, frame) {
		struct mf_held *held = mf_held(frame);

		for (i = 0; i < MF_SUMMARY_TAGS && tags[i] != held->tag; i++)
			;
		if (i == MF_SUMMARY_TAGS || !held->tag || held->sends == MF_SUMMARY_MAX_ANSWERS)
			continue;
		/* Several neighbours ask at once for what they have all missed. */
		if (held->answered_us &&
		    now_us - held->answered_us < mf_summary_retry_us(iface) / 2)
			continue;
		unicast = mf_summary_note_request(iface, from, frame);
		held->answered_us = unicast ? 0 : now_us ?: 1;
		held->sends++;
		copy = pskb_copy(frame, GFP_ATOMIC | __GFP_NOWARN);
		if (!copy)
			continue;
		if (unicast)
			memcpy(copy->data, from->bytes, ETH_ALEN);
		/* No receipt will speak of it, so this is its last transmission. */
		mf_held(copy)->sends = MF_REPAIR_SENDS - 1;
		__skb_queue_tail(&answers, copy);
	}
	spin_unlock(&kept->lock);
	mf_repair_resend(iface->mcast->repair, &answers);
}

void mf_summaries_init(struct mf_summaries *summaries, struct mf_iface *iface)
{
	mf_hold_init(&summaries->kept, iface, &iface->mn->mcast->kept_bytes, mf_hold_sweep);
}

void mf_summaries_exit(struct mf_summaries *summaries)
{
	mf_hold_purge(&summaries->kept);
}
