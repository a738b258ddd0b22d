// SPDX-License-Identifier: GPL-2.0-only
/*
 * The rate limit of a group policy. All its flows share one token bucket, and the limit falls on
 * the heaviest of them.
 *
 * When the bucket is empty, a flow that has lately passed fewer packets than the heaviest may
 * borrow, up to one more burst. The deeper the debt, the lighter it must be. The heaviest gets
 * nothing until the debt is repaid, so the rate holds, and is shared about max-min fairly.
 *
 * A flow is one source's packets to one group and UDP port. What each has passed is kept in a
 * count-min sketch, so there is no table of flows to fill up.
 */
#include <linux/jhash.h>
#include <linux/udp.h>

#include "mcast/decide/rate.h"

/* Return: 0 for a fragment, so that all of a datagram counts for one flow, and for all but UDP. */
static u16 mf_rate_port(const struct mf_packet *pkt)
{
	const struct sk_buff *skb = pkt->skb;
	const struct udphdr *udp;
	struct udphdr buffer;
	int offset;

	if (pkt->headers.protocol != IPPROTO_UDP || pkt->headers.kind == MF_KIND_FRAGMENT)
		return 0;
	offset = skb_network_offset(skb);
	if (mf_packet_is_ipv6(pkt)) {
		u8 next = ipv6_hdr(skb)->nexthdr;
		__be16 fragment;

		offset = ipv6_skip_exthdr(skb, offset + MF_IPV6_HLEN, &next, &fragment);
	} else {
		offset += MF_IPV4_HLEN + pkt->headers.options_len;
	}
	udp = offset < 0 ? NULL : skb_header_pointer(skb, offset, sizeof(buffer), &buffer);
	return udp ? ntohs(udp->dest) : 0;
}

/* Halves @usage for each half-life that has passed. Return: what is left. */
static u32 mf_usage_decay(struct mf_usage *usage, u32 epoch)
{
	u32 halvings = epoch - usage->epoch;

	usage->packets = halvings < 32 ? usage->packets >> halvings : 0;
	usage->epoch = epoch;
	return usage->packets;
}

/* For an empty bucket. @usage includes the packet that would borrow. */
static bool mf_rate_may_borrow(const struct mf_group *group, u32 usage)
{
	u64 spent = div64_u64(group->bucket.spent, MF_BUCKET_TOKEN), limit = 2 * group->burst;

	/* usage / heaviest < 1 - debt / burst */
	return spent < limit && mul_u32_u32(usage, group->burst) <
	       mul_u32_u32(group->heaviest.packets, min_t(u32, limit - spent, group->burst));
}

/* With @force the packet passes in any case. Under mf_mcast.rate_lock. */
static bool mf_rate_admit(struct mf_mcast *mcast, struct mf_group *group, u32 hash, bool force)
{
	u32 epoch = jiffies / MF_RATE_HALF_LIFE, usage = U32_MAX;
	struct mf_usage *cells[MF_RATE_SKETCH_ROWS];
	int row;

	BUILD_BUG_ON(MF_RATE_SKETCH_ROWS * MF_RATE_SKETCH_BITS > BITS_PER_TYPE(hash));
	for (row = 0; row < MF_RATE_SKETCH_ROWS; row++, hash >>= MF_RATE_SKETCH_BITS) {
		cells[row] = &mcast->rate_usage[row][hash % BIT(MF_RATE_SKETCH_BITS)];
		usage = min(usage, mf_usage_decay(cells[row], epoch) + 1);
	}
	mf_usage_decay(&group->heaviest, epoch);

	if (!mf_bucket_take(&group->bucket, group->rate * 1000, group->burst, ktime_get_ns())) {
		if (!force && !mf_rate_may_borrow(group, usage))
			return false;
		group->bucket.spent += MF_BUCKET_TOKEN;
	}
	for (row = 0; row < MF_RATE_SKETCH_ROWS; row++)
		cells[row]->packets = max(cells[row]->packets, usage);
	group->heaviest.packets = max(group->heaviest.packets, usage);
	return true;
}

/* A datagram's later fragments follow the first, and run the bucket into debt if need be. */
bool mf_take_rate_token(const struct mf_packet *pkt, struct mf_datagram_verdict *datagram)
{
	struct mf_mcast *mcast = pkt->mn->mcast;

	if (!datagram->over_rate) {
		u32 hash = jhash_3words(ipv6_addr_hash(&pkt->saddr), ipv6_addr_hash(&pkt->daddr),
					mf_rate_port(pkt), mcast->source_key[1]);

		spin_lock(&mcast->rate_lock);
		datagram->within_rate = mf_rate_admit(mcast, pkt->group, hash,
						      datagram->within_rate);
		spin_unlock(&mcast->rate_lock);
	}
	datagram->over_rate = !datagram->within_rate;
	if (datagram->over_rate)
		mf_note(pkt, MF_RATE_LIMITED);
	return datagram->within_rate;
}
