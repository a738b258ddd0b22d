// SPDX-License-Identifier: GPL-2.0-only
/*
 * The path of a packet that this host sends onto an attached interface. The hook is
 * at the device, because RFC 6621 marks packets after fragmentation. There the link
 * header is in place, and nothing has been checked: packet sockets come this way too.
 *
 * The packet leaves by the interface that its sender chose, unless it is shed. It is recorded,
 * marked if need be, and forwarded onto the other interfaces as if heard on that one.
 */
#include <linux/if_vlan.h>
#include <net/sch_generic.h>

#include "mcast/decide/forward.h"
#include "mcast/decide/identify.h"
#include "mcast/decide/mark.h"
#include "mcast/receive/local.h"
#include "mcast/receive/segment.h"
#include "mcast/send/congestion.h"
#include "mcast/send/fragment.h"
#include "mcast/send/frame.h"
#include "mcast/send/output.h"
#include "mcast/send/pace.h"
#include "mcast/send/transmit.h"

/* Each datagram comes back through the hook by itself. */
static unsigned int mf_local_segments(struct mf_packet *pkt)
{
	struct sk_buff *segs = mf_segment(pkt, true), *seg, *next;

	skb_list_walk_safe(segs, seg, next) {
		skb_mark_not_on_list(seg);
		skb_gso_reset(seg);
		mf_skb_pass_timestamps(seg, seg);
		dev_queue_xmit(seg);
	}
	return NF_STOLEN;
}

/* Return: a clone of the IP packet alone, or NULL. */
static struct sk_buff *mf_local_clone(const struct mf_packet *pkt)
{
	struct sk_buff *clone = skb_clone(pkt->skb, GFP_ATOMIC);

	if (!clone)
		return NULL;
	__skb_pull(clone, skb_network_offset(clone));
	memset(clone->cb, 0, sizeof(clone->cb));
	if (pskb_trim(clone, pkt->headers.len)) {
		kfree_skb(clone);
		return NULL;
	}
	return clone;
}

/* A packet with no room for the option goes as fragments, which need none. */
static unsigned int mf_local_fragments(struct mf_packet *pkt)
{
	struct sk_buff *skb = pkt->skb, *clone = mf_local_clone(pkt), *fragment;
	struct sk_buff_head fragments;
	enum mf_counter why;

	if (!clone)
		return mf_packet_refuse(pkt, skb, MF_NO_MEMORY);
	if (skb->sk)
		skb_set_owner_w(clone, skb->sk);
	why = mf_fragment_ipv6(clone, mf_mark_path_mtu(pkt), &fragments);
	if (why)
		return mf_packet_refuse(pkt, skb, why);

	mf_note(pkt, MF_FRAGMENTED);
	mf_skb_pass_timestamps(skb_peek(&fragments), skb);
	consume_skb(skb);
	while ((fragment = __skb_dequeue(&fragments))) {
		why = mf_transmit_own(fragment);
		if (why)
			mf_note(pkt, why);
	}
	return NF_STOLEN;
}

static void mf_local_forward(struct mf_packet *pkt, u32 out)
{
	struct sk_buff *skb = pkt->skb;

	pkt->skb = mf_local_clone(pkt);
	if (pkt->skb) {
		pkt->skb->skb_iif = pkt->in->dev->ifindex;
		mf_output(pkt, out, false);
	} else {
		mf_note(pkt, MF_NO_MEMORY);
	}
	pkt->skb = skb;
}

/*
 * The marked packet goes back into the sender's own frame. Were another sent in its place,
 * the sender would lose its timestamps, and one that bypasses the queue be told of a drop.
 */
static enum mf_counter mf_local_copy_back(const struct sk_buff *marked, struct sk_buff *frame)
{
	unsigned int link_len = skb_network_offset(frame);

	if (skb_linearize(frame) || skb_unclone(frame, GFP_ATOMIC) ||
	    __skb_grow(frame, max(frame->len, link_len + marked->len)))
		return MF_NO_MEMORY;
	__skb_trim(frame, link_len);
	skb_put_data(frame, marked->data, marked->len);
	frame->ip_summed = CHECKSUM_NONE;
	if (mf_skb_is_ipv6(frame))
		skb_set_transport_header(frame, link_len + MF_IPV6_HLEN);
	qdisc_skb_cb(frame)->pkt_len = frame->len;
	return MF_OK;
}

static unsigned int mf_local_replace(struct mf_packet *pkt, struct sk_buff *original)
{
	unsigned int mtu = READ_ONCE(pkt->in->dev->mtu);
	struct sk_buff *marked = pkt->skb;
	enum mf_counter why;

	if (likely(marked->len <= mtu)) {
		why = mf_local_copy_back(marked, original);
		consume_skb(marked);
		return why ? mf_packet_refuse(pkt, original, why) : NF_ACCEPT;
	}
	consume_skb(original);
	marked->skb_iif = pkt->in->dev->ifindex;
	why = mf_transmit_oversized(pkt->in, marked, mtu);
	if (why)
		mf_note(pkt, why);
	return NF_STOLEN;
}

static void mf_local_override_ttl(struct mf_packet *pkt)
{
	struct sk_buff *skb = pkt->skb;

	if (skb_ensure_writable(skb, skb_network_offset(skb) +
				     (pkt->ipv6 ? MF_IPV6_HLEN : MF_IPV4_HLEN)))
		mf_note(pkt, MF_NO_MEMORY);
	else
		mf_packet_set_ttl(skb, pkt->ipv6, pkt->next_ttl);
}

/* Return: the verdict on the sender's own frame, which others are to relay. */
static unsigned int mf_local_first_hop(const struct mf_packet *pkt, struct sk_buff *frame)
{
	if (pkt->paced & pkt->in->bit) {
		mf_congestion_check(pkt, pkt->in);
		mf_pace_send(pkt, pkt->in, frame, true);
		return NF_STOLEN;
	}
	mf_frame_protect_own(pkt, frame);
	qdisc_skb_cb(frame)->pkt_len = frame->len;
	return NF_ACCEPT;
}

static unsigned int mf_local_judge(struct mf_packet *pkt)
{
	struct sk_buff *original = pkt->skb;
	struct mf_iface *chosen = pkt->in;
	unsigned int verdict;
	enum mf_counter why;
	struct mf_plan plan;
	u32 out = 0;

	/* A link that floods by itself is barred to relayed copies, but takes unicast frames. */
	if (!mf_forward_plan(pkt, &plan))
		plan.own = (plan.claim.forward | (plan.claim.barred & plan.claim.manet)) &
			   chosen->bit;
	plan.claim.forward &= ~chosen->bit;
	plan.claim.barred |= chosen->bit;
	/* Others may use its address too, so only the record tells its echo from their packets. */
	if (pkt->origin == MANETFWD_ORIGIN_LOCAL) {
		plan.claim.barred = ~0;
		plan.claim.deliver = ~0;
	}
	/* The stack has looped a copy back already, if the sender wanted that. */
	pkt->has_listener = true;
	if (!plan.claim.forward && !(plan.claim.manet & chosen->bit)) {
		mf_note_device(pkt, chosen, MF_ORIGINATED);
		mf_forward_note(pkt, &plan);
		return NF_ACCEPT;
	}

	why = mf_dpd_check(pkt, &plan.claim);
	if (IS_ENABLED(CONFIG_IPV6) && why == MF_TOO_BIG)
		return mf_local_fragments(pkt);
	mf_note_device(pkt, chosen, MF_ORIGINATED);
	if (!why || why == MF_DUPLICATES)
		out = mf_forward_decide(pkt, &plan, !why);
	else
		mf_note(pkt, why);
	if (out)
		mf_local_forward(pkt, out);

	if (pkt->headers.ttl && pkt->next_ttl > pkt->headers.ttl && chosen->bit & plan.claim.manet)
		mf_local_override_ttl(pkt);
	verdict = pkt->skb == original ? NF_ACCEPT : mf_local_replace(pkt, original);
	if (verdict == NF_ACCEPT && !why && plan.own)
		return mf_local_first_hop(pkt, original);
	return verdict;
}

static unsigned int mf_local_packet(struct mf_iface *iface, struct sk_buff *skb, bool ipv6)
{
	struct mf_packet pkt __uninitialized;
	enum mf_counter why;

	/* It has no slot yet. */
	if (!rcu_access_pointer(iface->rule))
		return NF_ACCEPT;

	mf_packet_init(&pkt, iface, skb, ipv6);
	if (mf_packet_stays_on_link(&pkt))
		return NF_ACCEPT;
	if (skb_is_gso(skb))
		return mf_local_segments(&pkt);
	if (skb->skb_iif == MF_IIF_TRANSFORMED) {
		mf_record_generated(iface, skb, ipv6);
		return NF_ACCEPT;
	}

	why = mf_packet_parse(&pkt);
	if (why)
		mf_note(&pkt, why);
	if (why || pkt.headers.kind == MF_KIND_MEMBERSHIP)
		return NF_ACCEPT;
	/* The kernel's multicast routing may bring it from an interface that is not ours. */
	pkt.origin = skb->skb_iif ? MANETFWD_ORIGIN_EDGE : MANETFWD_ORIGIN_LOCAL;
	return mf_local_judge(&pkt);
}

static unsigned int mf_local_frame(struct mf_iface *iface, struct sk_buff *skb)
{
	unsigned int verdict;

	/* The frame of a VLAN on top of the device belongs to that VLAN. */
	if (skb_vlan_tag_present(skb) || !mf_skb_is_multicast(skb))
		return NF_ACCEPT;

	/* A packet socket that bypasses the queue calls the hook as a task. */
	local_bh_disable();
	verdict = mf_local_packet(iface, skb, mf_skb_is_ipv6(skb));
	local_bh_enable();
	return verdict;
}

unsigned int mf_local_egress(void *priv, struct sk_buff *skb, const struct nf_hook_state *state)
{
	struct mf_iface *iface = priv;

	/* The input hook has handled what came in by an attached interface, and made its copies. */
	if (skb->skb_iif && mf_iface_find(iface->mn, skb->skb_iif))
		return NF_ACCEPT;
	return mf_local_frame(iface, skb);
}
