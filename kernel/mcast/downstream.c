// SPDX-License-Identifier: GPL-2.0-only
/* The frames differ only in their link-layer destination, so the host's policy has seen them. */
#include <linux/etherdevice.h>

#include "mcast/cover_rule.h"
#include "mcast/downstream.h"

/*
 * A unicast frame goes at about four times the rate of multicast, and has its acknowledgment to
 * wait for. Multicast takes two frames to be as safe.
 */
static bool mf_unicast_pays(unsigned int count, u32 len, u32 kbits)
{
	len = min(len, 65535U);
	return count * (150 + len * 2000 / kbits) <= 2 * mf_frame_us(len, kbits);
}

/* Return: whether cover sees to it that multicast reaches some of @to. They are taken off it. */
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
		if (neighbor && neighbor->target)
			targets |= BIT_ULL(neighbor->target - 1);
		else
			memcpy(rest.addr[rest.count++], to->addr[i], ETH_ALEN);
	}
	if (rest.count > to->count / 2 || !mf_cover_repeat(pkt, out, link, frame, targets))
		return false;
	*to = rest;
	return true;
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
	/* So the egress hook knows that it has been judged. */
	copy->skb_iif = pkt->in->dev->ifindex;
	mf_repair_keep(pkt, out, copy);
	mf_note_on(pkt, out, mf_transmit_frame(copy) ?: MF_UNICAST_FRAMES);
}

/**
 * mf_downstream_send() - serve the neighbours that a packet's gate names
 * @pkt: the packet
 * @out: an interface of @pkt->directed
 * @frame: its multicast frame, which the caller then sends
 *
 * Return: whether @frame has become the last neighbour's, as nobody needs the multicast.
 */
bool mf_downstream_send(const struct mf_packet *pkt, struct mf_iface *out, struct sk_buff *frame)
{
	const struct mf_link *link = mf_cover_link(pkt, out);
	struct mf_downstream to;
	bool multicast;

	if (skb_network_offset(frame) != ETH_HLEN || !mf_flow_downstream(pkt->flow, out, &to))
		return false;
	multicast = to.others || pkt->shouted & out->bit ||
		    (link && mf_cover_wants_multicast(&out->mcast->cover));
	if (!mf_unicast_pays(to.count, frame->len, mf_link_bitrate(out, link))) {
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
