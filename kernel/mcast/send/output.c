// SPDX-License-Identifier: GPL-2.0-only
/*
 * The one place where the host's policy meets a copy: its route and IPsec, the FORWARD
 * and POST_ROUTING chains, and the MTU, in the order of ipmr_queue_xmit().
 */
#include <linux/netfilter/nf_conntrack_common.h>
#include <net/ip.h>
#include <net/ip_tunnels.h>

#include "mcast/decide/identify.h"
#include "mcast/packet/host.h"
#include "mcast/send/congestion.h"
#include "mcast/send/frame.h"
#include "mcast/send/link_header.h"
#include "mcast/send/output.h"
#include "mcast/send/pace.h"
#include "mcast/send/route.h"
#include "mcast/send/standby.h"
#include "mcast/send/transmit.h"

/* The route of a queued copy may name another device than its interface. */
struct mf_output_cb {
	union {
		struct inet_skb_parm ipv4;
		struct inet6_skb_parm ipv6;
	};
	int ifindex;
};

#define MF_OUTPUT_CB(skb) ((struct mf_output_cb *)(skb)->cb)

typedef int mf_resume_fn(struct net *net, struct sock *sk, struct sk_buff *skb);

/* The steps below return MF_OK to go on, and otherwise have consumed the copy. */
static inline enum mf_counter mf_output_chain(struct net *net, struct sk_buff *skb, bool ipv6,
					      unsigned int hook, struct net_device *in,
					      mf_resume_fn *resume)
{
	/* Given a constant family and hook, nf_hook() costs nothing where none is registered. */
	int verdict = ipv6 ? nf_hook(NFPROTO_IPV6, hook, net, NULL, skb, in, skb->dev, resume) :
			     nf_hook(NFPROTO_IPV4, hook, net, NULL, skb, in, skb->dev, resume);

	if (likely(verdict == 1))
		return MF_OK;
	return verdict ? MF_FIREWALL : MF_TAKEN;
}

static enum mf_counter mf_output_frame(const struct mf_packet *pkt, struct mf_iface *out,
				       struct sk_buff *skb)
{
	enum mf_counter why = mf_add_link_header(skb);

	if (unlikely(why))
		return why;
	if (unlikely(READ_ONCE(out->mcast->standing_by[pkt->ipv6])) &&
	    pkt->origin == MANETFWD_ORIGIN_MESH)
		return mf_standby_send(pkt, out, skb);
	if (pkt->heavy)
		mf_congestion_check(pkt, out);
	if (likely(!(pkt->paced & out->bit)))
		return mf_frame_send(pkt, out, skb);
	mf_pace_send(pkt, out, skb, false);
	return MF_TAKEN;
}

static unsigned int mf_route_mtu(const struct sk_buff *skb)
{
	return min(dst_mtu(skb_dst(skb)), READ_ONCE(skb->dev->mtu));
}

static bool mf_route_transforms(const struct mf_iface *out, const struct dst_entry *dst)
{
	return mf_dst_is_ipsec(dst) || dst->lwtstate || dst->dev != out->dev;
}

/* A route that makes another packet of the copy is the stack's to follow, POST_ROUTING too. */
static enum mf_counter mf_output_by_stack(struct mf_iface *out, struct sk_buff *skb)
{
	unsigned int mtu = dst_mtu(skb_dst(skb));
	int status;

	memset(skb->cb, 0, sizeof(skb->cb));
	if (mf_skb_is_ipv6(skb)) {
		IP6CB(skb)->flags = IP6SKB_FORWARDED;
		mtu = max_t(unsigned int, mtu, IPV6_MIN_MTU);
	} else {
		IPCB(skb)->flags = IPSKB_FORWARDED;
	}
	if (skb->len > mtu && !mf_skb_may_fragment(skb))
		return mf_transmit_oversized(out, skb, mtu);

	skb->skb_iif = MF_IIF_TRANSFORMED;
	status = dst_output(out->mn->net, NULL, skb);
	return net_xmit_eval(status) && status != -EINPROGRESS ? MF_TX_FAILED : MF_FORWARDED;
}

static int mf_output_resume_post_routing(struct net *net, struct sock *sk, struct sk_buff *skb);

/* User space has had the copy from the queue of @hook, and may have changed it. */
static int mf_output_resume(struct net *net, struct sk_buff *skb, unsigned int hook)
{
	struct mf_net *mn = mf_net(net);
	struct mf_iface *out = mf_iface_find(mn, MF_OUTPUT_CB(skb)->ifindex);
	enum mf_counter why = MF_OK;

	local_bh_disable();
	if (!out || !pskb_inet_may_pull(skb) || skb_unclone(skb, GFP_ATOMIC)) {
		why = MF_TX_FAILED;
		mf_packet_drop(skb, why);
	} else if (hook == NF_INET_FORWARD && mf_route_transforms(out, skb_dst(skb))) {
		why = mf_output_by_stack(out, skb);
	} else if (hook == NF_INET_FORWARD) {
		why = mf_output_chain(net, skb, mf_skb_is_ipv6(skb), NF_INET_POST_ROUTING,
				      dev_get_by_index_rcu(net, skb->skb_iif),
				      mf_output_resume_post_routing);
	}
	if (!why) {
		unsigned int mtu = mf_route_mtu(skb);

		skb_ext_reset(skb);
		why = (skb->len > mtu ? mf_transmit_oversized(out, skb, mtu) :
					mf_transmit_plain(out, skb)) ?: MF_FORWARDED;
	}
	if (why == MF_FORWARDED)
		mf_iface_count(out, why);
	else if (why != MF_TAKEN)
		mf_count_event(mn, why, out ? out->dev->ifindex : 0, NULL, NULL);
	local_bh_enable();
	return 0;
}

static int mf_output_resume_forward(struct net *net, struct sock *sk, struct sk_buff *skb)
{
	return mf_output_resume(net, skb, NF_INET_FORWARD);
}

static int mf_output_resume_post_routing(struct net *net, struct sock *sk, struct sk_buff *skb)
{
	return mf_output_resume(net, skb, NF_INET_POST_ROUTING);
}

/* As in Linux's multicast routing, a socket joined on the way out hears what is sent there. */
static void mf_output_loop_back(const struct mf_packet *pkt, const struct mf_iface *out,
				struct sk_buff *skb)
{
	if (!mf_claim_delivery(pkt, out))
		return;
	skb = skb_copy(skb, GFP_ATOMIC);
	mf_note_on(pkt, out, skb ? MF_DELIVERED : MF_NO_MEMORY);
	if (!skb)
		return;
	skb_dst_drop(skb);
	nf_reset_ct(skb);
	skb_reset_mac_header(skb);
	skb->pkt_type = PACKET_LOOPBACK;
	netif_rx(skb);
}

/* Return: MF_FORWARDED, MF_TAKEN, or why not. */
static enum mf_counter mf_output_copy(struct mf_packet *pkt, struct mf_iface *out,
				      struct sk_buff *skb)
{
	bool ipv6 = mf_packet_is_ipv6(pkt), plain;
	struct net_device *dev = out->dev, *in;
	struct net *net = pkt->mn->net;
	enum mf_counter why;
	unsigned int mtu;
	u32 tag;

	skb->dev = dev;
	/* The link header sees to its own room, but one copy may as well serve for both. */
	if (skb_cloned(skb) && skb_cow(skb, LL_RESERVED_SPACE(dev))) {
		mf_packet_drop(skb, MF_NO_MEMORY);
		return MF_NO_MEMORY;
	}
	skb_dst_drop(skb);
	tag = mf_route_tag(pkt, net, dev, ipv6);
	plain = mf_route_is_plain(net, out, tag);
	if (likely(plain)) {
		skb_dst_set_noref(skb, out->mcast->dst[ipv6]);
		mtu = READ_ONCE(dev->mtu);
	} else {
		why = mf_route_lookup(pkt, out, skb, tag);
		if (why) {
			mf_packet_drop(skb, why);
			return why;
		}
		skb->dev = skb_dst(skb)->dev;
		mtu = mf_route_mtu(skb);
	}

	mf_packet_set_ttl(skb, ipv6, pkt->next_ttl);
	skb_forward_csum(skb);
	skb_clear_tstamp(skb);
	skb_orphan(skb);
	nf_reset_ct(skb);
	/* With no entry it would count as "ct state invalid", which most firewalls drop. */
	skb_set_nfct(skb, IP_CT_UNTRACKED);
	MF_OUTPUT_CB(skb)->ifindex = dev->ifindex;
	in = mf_input_device(skb, pkt->in->dev);

	why = mf_output_chain(net, skb, ipv6, NF_INET_FORWARD, in, mf_output_resume_forward);
	if (unlikely(why))
		return why;
	if (unlikely(!plain) && mf_route_transforms(out, skb_dst(skb))) {
		if (pkt->loop_back_only & out->bit)
			goto unsent;
		return mf_output_by_stack(out, skb);
	}
	why = mf_output_chain(net, skb, ipv6, NF_INET_POST_ROUTING, in,
			      mf_output_resume_post_routing);
	if (unlikely(why))
		return why;

	if (out != pkt->in && !pkt->has_listener && unlikely(mf_host_listens(pkt, dev))) {
		mf_output_loop_back(pkt, out, skb);
		pkt->has_listener = true;
	}
	if (unlikely(pkt->loop_back_only & out->bit))
		goto unsent;
	skb_ext_reset(skb);
	if (unlikely(skb->len > mtu))
		return mf_transmit_oversized(out, skb, mtu) ?: MF_FORWARDED;
	return mf_output_frame(pkt, out, skb) ?: MF_FORWARDED;

unsent:
	consume_skb(skb);
	return MF_TAKEN;
}

/**
 * mf_output() - send a packet onto a set of interfaces
 * @pkt: the packet; its skb starts at the IP header
 * @set: the interfaces, perhaps none
 * @keep: the caller still wants the skb. If not, the last copy is the skb itself.
 */
void mf_output(struct mf_packet *pkt, u32 set, bool keep)
{
	struct sk_buff *skb = pkt->skb, *copy;
	struct mf_iface *out;
	enum mf_counter why;
	bool last;

	while ((out = mf_iface_next(pkt->mn, &set))) {
		last = !set && !keep;
		copy = last ? skb : skb_clone(skb, GFP_ATOMIC);
		why = copy ? mf_output_copy(pkt, out, copy) : MF_NO_MEMORY;
		if (likely(why == MF_FORWARDED))
			mf_note_device(pkt, out, MF_FORWARDED);
		else if (why != MF_TAKEN)
			mf_note_on(pkt, out, why);
		if (last)
			return;
	}
	if (!keep)
		consume_skb(skb);
}
