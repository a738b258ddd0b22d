// SPDX-License-Identifier: GPL-2.0-only
/*
 * A copy passes the FORWARD chain and goes straight to the device. The stack's own
 * output would need a route, loop the copy back to this host, and reassemble it.
 */
#include <linux/etherdevice.h>
#include <linux/icmpv6.h>
#include <linux/if_arp.h>
#include <linux/netfilter/nf_conntrack_common.h>
#include <linux/netfilter_netdev.h>
#include <net/ip.h>
#include <net/ip6_route.h>
#include <net/ip_tunnels.h>
#include <net/ndisc.h>
#include <net/route.h>

#include "mcast/fragment.h"
#include "mcast/host.h"
#include "mcast/identify.h"
#include "mcast/local.h"
#include "mcast/output.h"

/* Like a VRF's, these routes belong to no table. They only name the device. */
int mf_output_init(struct mf_iface *iface)
{
	struct rtable *rt = rt_dst_alloc(iface->dev, RTCF_MULTICAST, RTN_MULTICAST, true);

	if (!rt)
		return -ENOMEM;
	iface->dst4 = &rt->dst;

#if IS_ENABLED(CONFIG_IPV6)
	if (ipv6_mod_enabled()) {
		struct rt6_info *rt6 = ip6_dst_alloc(iface->mn->net, iface->dev, DST_NOXFRM);

		if (!rt6) {
			mf_output_exit(iface);
			return -ENOMEM;
		}
		iface->dst6 = &rt6->dst;
	}
#endif
	return 0;
}

static void mf_dst_release(struct dst_entry *dst)
{
	if (!dst)
		return;
	/* A copy that waits in some queue must not hold up the device's removal. */
	dst_dev_put(dst);
	dst_release(dst);
}

void mf_output_exit(struct mf_iface *iface)
{
	mf_dst_release(iface->dst4);
	mf_dst_release(iface->dst6);
}

static bool mf_skb_is_ipv6(const struct sk_buff *skb)
{
	return IS_ENABLED(CONFIG_IPV6) && skb->protocol == htons(ETH_P_IPV6);
}

static void mf_map_ethernet(const struct sk_buff *skb, char *addr)
{
	if (mf_skb_is_ipv6(skb))
		ipv6_eth_mc_map(&ipv6_hdr(skb)->daddr, addr);
	else
		ip_eth_mc_map(ip_hdr(skb)->daddr, addr);
}

static noinline enum mf_counter mf_add_any_header(struct sk_buff *skb, struct net_device *dev)
{
	char addr[MAX_ADDR_LEN] __aligned(4) = {};
	enum mf_counter why = MF_OK;

	if (mf_skb_is_ipv6(skb))
		ndisc_mc_map(&ipv6_hdr(skb)->daddr, addr, dev, true);
	else if (dev->type == ARPHRD_ETHER)
		mf_map_ethernet(skb, addr);
	else if (dev->type == ARPHRD_INFINIBAND)
		ip_ib_mc_map(ip_hdr(skb)->daddr, dev->broadcast, addr);
	else if (dev->type == ARPHRD_IPGRE)
		ip_ipgre_mc_map(ip_hdr(skb)->daddr, dev->broadcast, addr);
	else
		memcpy(addr, dev->broadcast, dev->addr_len);

	if (skb_cow_head(skb, LL_RESERVED_SPACE(dev)))
		why = MF_NO_MEMORY;
	else if (dev_hard_header(skb, dev, ntohs(skb->protocol), addr, NULL, skb->len) < 0)
		why = MF_TX_FAILED;
	if (why)
		mf_packet_drop(skb, why);
	return why;
}

/* Consumes @skb if it fails. */
static __always_inline enum mf_counter mf_add_link_header(struct sk_buff *skb)
{
	struct net_device *dev = skb->dev;
	struct ethhdr *eth;

	if (unlikely(!dev->header_ops || dev->header_ops->create != eth_header ||
		     skb_cloned(skb) || skb_headroom(skb) < LL_RESERVED_SPACE(dev)))
		return mf_add_any_header(skb, dev);
	eth = __skb_push(skb, ETH_HLEN);
	mf_map_ethernet(skb, eth->h_dest);
	memcpy(eth->h_source, dev->dev_addr, ETH_ALEN);
	eth->h_proto = skb->protocol;
	return MF_OK;
}

/* Consumes @skb, a whole frame. */
enum mf_counter mf_output_transmit(struct sk_buff *skb)
{
	int status = dev_queue_xmit(skb);

	return net_xmit_eval(status) ? MF_TX_FAILED : MF_OK;
}

/* Sends @skb onto @skb->dev at once, as it is. */
enum mf_counter mf_output_frame(struct sk_buff *skb)
{
	return mf_add_link_header(skb) ?: mf_output_transmit(skb);
}

/* Our egress hook has nothing to do for a copy. If there is no other, save the call. */
static void mf_skip_own_hook(struct sk_buff *skb)
{
	const struct nf_hook_entries *hooks = rcu_dereference(skb->dev->nf_hooks_egress);

	if (hooks && hooks->num_hook_entries == 1 && hooks->hooks[0].hook == mf_local_egress)
		nf_skip_egress(skb, true);
}

static __always_inline enum mf_counter mf_output_send(struct mf_iface *out, struct sk_buff *skb)
{
	u32 jitter_us = mf_iface_rule(out)->jitter_us;
	enum mf_counter why = mf_add_link_header(skb);

	if (unlikely(why))
		return why;
	if (unlikely(jitter_us))
		return mf_jitter_queue(out, skb, jitter_us);
	mf_skip_own_hook(skb);
	return mf_output_transmit(skb);
}

/* Neighbours will echo the fragment, and it must not pass for a new packet then. */
static void mf_output_record_fragment(struct mf_iface *out, struct sk_buff *fragment)
{
	struct mf_claim claim = { .barred = ~0, .again = ~0, .deliver = ~0 };
	struct mf_packet pkt;

	mf_packet_init(&pkt, out, fragment, false);
	if (mf_packet_parse(&pkt))
		return;
	claim.ttl = pkt.headers.ttl;
	claim.first_ttl = claim.ttl;
	mf_claim_as(&pkt, mf_identity(&pkt), &claim);
}

static noinline enum mf_counter mf_output_fragments(struct mf_iface *out, struct sk_buff *skb)
{
	struct sk_buff_head fragments;
	enum mf_counter why;

	if (mf_skb_is_ipv6(skb) || ip_hdr(skb)->frag_off & htons(IP_DF)) {
		mf_packet_drop(skb, MF_TOO_BIG);
		return MF_TOO_BIG;
	}
	why = mf_fragment_ipv4(skb, READ_ONCE(out->dev->mtu), &fragments);
	if (!why)
		mf_count(out->mn, MF_FRAGMENTED);
	while ((skb = __skb_dequeue(&fragments))) {
		mf_output_record_fragment(out, skb);
		why = mf_output_send(out, skb) ?: why;
	}
	return why;
}

static __always_inline enum mf_counter mf_output_finish(struct mf_iface *out, struct sk_buff *skb)
{
	if (unlikely(skb->len > READ_ONCE(out->dev->mtu)))
		return mf_output_fragments(out, skb);
	return mf_output_send(out, skb);
}

/* FORWARD has queued the copy to user space, which has now accepted it. */
static int mf_output_resume(struct net *net, struct sock *sk, struct sk_buff *skb)
{
	struct mf_net *mn = mf_net(net);
	struct mf_iface *out = mf_iface_find(mn, skb->dev->ifindex);
	enum mf_counter why = MF_TX_FAILED;

	local_bh_disable();
	if (out && pskb_inet_may_pull(skb) && !skb_unclone(skb, GFP_ATOMIC))
		why = mf_output_finish(out, skb);
	else
		mf_packet_drop(skb, why);
	mf_count(mn, why ?: MF_FORWARDED);
	if (!why)
		mf_counters_inc(out->counters, MF_FORWARDED);
	local_bh_enable();
	return 0;
}

/* Return: 1 if the copy may go on, 0 if a hook has taken it, less if one has dropped it. */
static int mf_output_filter(const struct mf_packet *pkt, struct sk_buff *skb)
{
	struct net *net = pkt->mn->net;

	/* With no entry it would count as "ct state invalid", which most firewalls drop. */
	skb_set_nfct(skb, IP_CT_UNTRACKED);
	if (mf_packet_is_ipv6(pkt))
		return nf_hook(NFPROTO_IPV6, NF_INET_FORWARD, net, NULL, skb, pkt->in->dev,
			       skb->dev, mf_output_resume);
	return nf_hook(NFPROTO_IPV4, NF_INET_FORWARD, net, NULL, skb, pkt->in->dev, skb->dev,
		       mf_output_resume);
}

static noinline void mf_send_packet_too_big(const struct mf_packet *pkt, struct sk_buff *skb,
					    unsigned int mtu)
{
	/* The sender may not know of the option, so it must leave room for that too. */
	if (pkt->headers.kind == MF_KIND_OPTION)
		mtu -= min_t(unsigned int, mtu,
			     ipv6_optlen((struct ipv6_opt_hdr *)(ipv6_hdr(skb) + 1)));
	memset(IP6CB(skb), 0, sizeof(*IP6CB(skb)));
	skb_dst_drop(skb);
	icmpv6_send(skb, ICMPV6_PKT_TOOBIG, 0, max_t(unsigned int, mtu, IPV6_MIN_MTU));
}

/* IPv4 may be fragmented further on. It allows no ICMP error for multicast (RFC 1812). */
enum mf_counter mf_output_check_size(const struct mf_packet *pkt, struct sk_buff *skb,
				     const struct mf_iface *out)
{
	unsigned int mtu = READ_ONCE(out->dev->mtu);

	if (likely(skb->len <= mtu) || !mf_packet_is_ipv6(pkt))
		return MF_OK;
	mf_send_packet_too_big(pkt, skb, mtu);
	mf_packet_drop(skb, MF_TOO_BIG);
	return MF_TOO_BIG;
}

/* As in Linux's multicast routing, a socket joined on the way out hears what is sent there. */
static noinline void mf_output_loop_back(const struct mf_packet *pkt, const struct mf_iface *out,
					 struct sk_buff *skb)
{
	struct mf_claim claim = { .deliver = out->bit };

	if (mf_claim_as(pkt, pkt->identity, &claim) != MF_DUPLICATES || !claim.deliver)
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

/* Return: MF_FORWARDED, why not, or MF_OK if netfilter has taken the copy. */
static enum mf_counter mf_output_copy(struct mf_packet *pkt, struct mf_iface *out,
				      struct sk_buff *skb)
{
	enum mf_counter why = mf_output_check_size(pkt, skb, out);
	int verdict;

	if (unlikely(why))
		return why;
	if (unlikely(skb_cow(skb, LL_RESERVED_SPACE(out->dev)))) {
		mf_packet_drop(skb, MF_NO_MEMORY);
		return MF_NO_MEMORY;
	}
	mf_packet_set_ttl(skb, pkt->ipv6, pkt->next_ttl);
	skb->dev = out->dev;
	skb_forward_csum(skb);
	skb_clear_tstamp(skb);
	skb_ext_reset(skb);
	nf_reset_ct(skb);
	skb_dst_drop(skb);
	skb_dst_set_noref(skb, pkt->ipv6 ? out->dst6 : out->dst4);

	verdict = mf_output_filter(pkt, skb);
	if (unlikely(verdict != 1))
		return verdict ? MF_FIREWALL : MF_OK;
	if (out != pkt->in && !pkt->heard && unlikely(mf_host_listens(pkt, out->dev))) {
		mf_output_loop_back(pkt, out, skb);
		pkt->heard = true;
	}
	return mf_output_finish(out, skb) ?: MF_FORWARDED;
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

	while ((out = mf_iface_next(pkt->mn, &set))) {
		if (set || keep) {
			copy = skb_clone(skb, GFP_ATOMIC);
		} else {
			copy = skb;
			skb = NULL;
		}
		why = copy ? mf_output_copy(pkt, out, copy) : MF_NO_MEMORY;
		if (likely(why == MF_FORWARDED))
			mf_note_device(pkt, out, MF_FORWARDED);
		else if (why)
			mf_note_on(pkt, out, why);
	}
	if (skb && !keep)
		consume_skb(skb);
}
