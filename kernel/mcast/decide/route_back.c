// SPDX-License-Identifier: GPL-2.0-only
/*
 * Multicast needs no routes, but the answers of TAK, RTSP and DDS do. This only counts, for the
 * doctor. Senders are sampled, so that a stream costs one route lookup in a period.
 */
#include <linux/hash.h>
#include <net/ip6_route.h>
#include <net/ip_fib.h>

#include "mcast/decide/route_back.h"

/* Senders that share a bit in one period have different ones in the next. Races cost a sample. */
static bool mf_sample_is_due(struct mf_route_back *seen, const struct in6_addr *sender)
{
	u32 period = jiffies / MF_ROUTE_BACK_PERIOD;
	u32 bit = hash_32(ipv6_addr_hash(sender) * (2 * period + 1), MF_ROUTE_BACK_BITS);

	if (READ_ONCE(seen->period) != period) {
		WRITE_ONCE(seen->period, period);
		bitmap_zero(seen->checked, 1 << MF_ROUTE_BACK_BITS);
	}
	return !test_bit(bit, seen->checked) && !test_and_set_bit(bit, seen->checked);
}

/* A default route counts only if it leads into the mesh. */
static bool mf_route_leads_back(const struct mf_packet *pkt, int ifindex, int prefix_len)
{
	const struct mf_iface *out = mf_iface_find(pkt->mn, ifindex);

	return prefix_len || (out && mf_iface_rule(out)->role == MANETFWD_ROLE_MANET);
}

static bool mf_has_route_back(const struct mf_packet *pkt)
{
	int vrf = l3mdev_master_ifindex_rcu(pkt->in->dev);
	struct flowi4 fl4 = { .flowi4_l3mdev = vrf, .daddr = pkt->saddr.s6_addr32[3] };
	struct fib_result res;

	if (mf_packet_is_ipv6(pkt)) {
		struct flowi6 fl6 = { .flowi6_l3mdev = vrf, .daddr = pkt->saddr };
		struct dst_entry *dst = ip6_route_output(pkt->mn->net, NULL, &fl6);
		int len = ((struct rt6_info *)dst)->rt6i_dst.plen;
		bool found = !dst->error && mf_route_leads_back(pkt, dst->dev->ifindex, len);

		dst_release(dst);
		return found;
	}
	return !fib_lookup(pkt->mn->net, &fl4, &res, 0) &&
	       mf_route_leads_back(pkt, FIB_RES_OIF(res), res.prefixlen);
}

/* For a packet from the mesh that goes to a socket here, or onto an edge. */
void mf_route_back_check(const struct mf_packet *pkt)
{
	if (mf_sample_is_due(&pkt->in->mcast->route_back, &pkt->saddr) && !mf_has_route_back(pkt))
		mf_note(pkt, MF_NO_ROUTE_BACK);
}
