// SPDX-License-Identifier: GPL-2.0-only
/* The frames differ only in their link-layer destination, so the host's policy has seen them. */
#include <linux/etherdevice.h>

#include "mcast/cover_rule.h"
#include "mcast/decide/previous_hop.h"
#include "mcast/send/backlog.h"
#include "mcast/send/cover.h"
#include "mcast/send/downstream.h"
#include "mcast/send/repair.h"

/* Return: whether cover will repeat the multicast for some of @to, which are taken off it. */
static bool mf_downstream_cover(const struct mf_packet *pkt, struct mf_iface *out,
				const struct mf_link *link, struct sk_buff *frame,
				struct mf_downstream *to)
{
	struct mf_lladdr addr = { .len = ETH_ALEN };
	const struct mf_neighbor *neighbor;
	struct mf_downstream rest = {};
	u64 targets = 0;
	unsigned int i;

	for (i = 0; i < to->count; i++) {
		memcpy(addr.bytes, to->addr[i], ETH_ALEN);
		neighbor = mf_link_find(link, &addr);
		targets |= mf_target_bit(neighbor);
		if (!mf_target_bit(neighbor))
			memcpy(rest.addr[rest.count++], to->addr[i], ETH_ALEN);
	}
	if (rest.count > to->count / 2 || !mf_cover_repeat(pkt, out, link, frame, targets))
		return false;
	*to = rest;
	return true;
}

/*
 * A new flow's first packet may come over a link that cover does not count on, and be asked for
 * there. If that link is poor, its neighbour gets multicast until it has found a better one.
 */
static void mf_downstream_skip_poor_links(const struct mf_iface *out, const struct mf_link *link,
					  struct mf_downstream *to)
{
	struct mf_lladdr addr = { .len = ETH_ALEN };
	const struct mf_neighbor *neighbor;
	unsigned int i = to->count;

	while (i--) {
		memcpy(addr.bytes, to->addr[i], ETH_ALEN);
		neighbor = mf_link_find(link, &addr);
		if (mf_target_bit(neighbor) ||
		    !mf_unicast_may_fail(neighbor, mf_link_bitrate(out, link)))
			continue;
		memmove(to->addr[i], to->addr[--to->count], ETH_ALEN);
		to->others = true;
	}
}

/* Whether a frame for each of @to takes no longer than a multicast and its repeats. */
static bool mf_downstream_is_cheaper(const struct mf_iface *out, const struct mf_link *link,
				     const struct mf_downstream *to, u32 len)
{
	u32 kbits = mf_link_bitrate(out, link), sum = 0, i;
	struct mf_lladdr addr = { .len = ETH_ALEN };

	/* On a link that is slower than multicast, that would need as many more repeats. */
	for (i = 0; i < to->count; i++) {
		memcpy(addr.bytes, to->addr[i], ETH_ALEN);
		sum += mf_unicast_us(len, max(kbits, mf_neighbor_bitrate(link ?
					      mf_link_find(link, &addr) : NULL, kbits)));
	}
	return sum <= MF_MULTICAST_SENDS * mf_frame_us(len, kbits);
}

static void mf_downstream_copy(const struct mf_packet *pkt, struct mf_iface *out,
			       struct sk_buff *frame, const u8 *addr)
{
	struct sk_buff *copy = pskb_copy(frame, GFP_ATOMIC);

	if (!copy) {
		mf_note_on(pkt, out, MF_NO_MEMORY);
		return;
	}
	memcpy(copy->data, addr, ETH_ALEN);
	/* The egress hook passes whatever came by an attached interface. */
	copy->skb_iif = pkt->in->dev->ifindex;
	mf_repair_keep(pkt, out, copy);
	mf_note_on(pkt, out, mf_backlog_send(out, copy, pkt->heavy) ?: MF_UNICAST_FRAMES);
}

/**
 * mf_downstream_send() - serve the neighbours that a packet's gate names
 * @pkt: the packet
 * @out: an interface of @pkt->unicast
 * @frame: its multicast frame, which the caller then sends
 *
 * Return: whether @frame has become the last neighbour's, as nobody needs the multicast.
 */
bool mf_downstream_send(const struct mf_packet *pkt, struct mf_iface *out, struct sk_buff *frame)
{
	const struct mf_link *link = mf_cover_link(pkt, out);
	struct mf_downstream to __uninitialized;
	bool multicast;

	if (skb_network_offset(frame) != ETH_HLEN || !mf_flow_downstream(pkt->flow, out, &to))
		return false;
	if (link && !pkt->heavy)
		mf_downstream_skip_poor_links(out, link, &to);
	multicast = to.others || pkt->to_all & out->bit ||
		    (link && mf_unknown_may_need_packet(out->mcast->unknown, false));
	if (to.count != 1 && !mf_downstream_is_cheaper(out, link, &to, min(frame->len, 65535U))) {
		if (link && mf_downstream_cover(pkt, out, link, frame, &to))
			multicast = true;
		else if (to.others)
			return false;
	}
	multicast = multicast || skb_ensure_writable(frame, ETH_ALEN);

	while (to.count > !multicast)
		mf_downstream_copy(pkt, out, frame, to.addr[--to.count]);
	if (multicast)
		return false;
	memcpy(frame->data, to.addr[0], ETH_ALEN);
	mf_repair_keep(pkt, out, frame);
	mf_note_on(pkt, out, MF_UNICAST_FRAMES);
	return true;
}
