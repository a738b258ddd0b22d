// SPDX-License-Identifier: GPL-2.0-only
/* The path of a packet heard: chains, rules, identity, decision, copies, local delivery. */
#include <linux/if_arp.h>
#include <linux/netfilter/nf_conntrack_common.h>
#include <linux/netfilter_bridge.h>
#include <linux/udp.h>
#include <net/dst_metadata.h>
#include <net/ip.h>
#include <net/ip_tunnels.h>

#include "base/stack.h"
#include "mcast/decide/forward.h"
#include "mcast/decide/identify.h"
#include "mcast/decide/policy.h"
#include "mcast/decide/previous_hop.h"
#include "mcast/decide/route_back.h"
#include "mcast/packet/host.h"
#include "mcast/receive/input.h"
#include "mcast/receive/segment.h"
#include "mcast/send/beacon.h"
#include "mcast/send/congestion.h"
#include "mcast/send/cover.h"
#include "mcast/send/notice.h"
#include "mcast/send/output.h"
#include "mcast/send/receipt.h"
#include "mcast/send/repair.h"
#include "mcast/send/standby.h"
#include "mcast/send/summary.h"

#define MF_DHCP_SERVER	67
#define MF_DHCP_CLIENT	68

static void mf_read_other_hop(struct mf_packet *pkt)
{
	u8 addr[MAX_ADDR_LEN];
	int len = dev_parse_header(pkt->skb, addr);

	/* The end of a longer address tells more than its start. */
	if (len > 0) {
		pkt->hop.len = min(len, MANETFWD_MAX_LLADDR);
		memcpy(pkt->hop.bytes, addr + len - pkt->hop.len, pkt->hop.len);
	}
}

static inline void mf_read_previous_hop(struct mf_packet *pkt, const struct sk_buff *skb,
					const struct net_device *dev)
{
	if (unlikely(!skb_mac_header_was_set(skb)))
		return;
	if (unlikely(dev->type != ARPHRD_ETHER)) {
		mf_read_other_hop(pkt);
	} else if (likely(skb_mac_header_len(skb) >= ETH_HLEN)) {
		memcpy(pkt->hop.bytes, eth_hdr(skb)->h_source, ETH_ALEN);
		pkt->hop.len = ETH_ALEN;
	}
}

/* Each datagram of a GSO or GRO packet goes through the hooks, and is judged, by itself. */
static unsigned int mf_input_segments(struct mf_packet *pkt, const struct nf_hook_state *state)
{
	struct sk_buff *skb = pkt->skb, *segs, *seg, *next;
	unsigned int transport = skb_network_header_len(skb);

	if (skb_mac_header_was_set(skb))
		__skb_push(skb, -skb_mac_offset(skb));
	segs = mf_segment(pkt, false);
	skb_list_walk_safe(segs, seg, next) {
		skb_mark_not_on_list(seg);
		skb_gso_reset(seg);
		__skb_pull(seg, skb_network_offset(seg));
		skb_set_transport_header(seg, transport);
		NF_HOOK(state->pf, NF_INET_PRE_ROUTING, state->net, NULL, seg, state->in, NULL,
			state->okfn);
	}
	return NF_STOLEN;
}

/* Sends the copies, and leaves @original to the stack if this host is to get it. */
static unsigned int mf_input_dispatch(struct mf_packet *pkt, struct sk_buff *original, u32 out,
				      bool deliver)
{
	bool keep = deliver;

	/* The copies are made of a marked packet instead. */
	if (unlikely(pkt->skb != original)) {
		keep = false;
		if (!deliver)
			consume_skb(original);
	}
	mf_output(pkt, out, keep);
	if (!deliver)
		return NF_STOLEN;
	mf_note(pkt, MF_DELIVERED);
	return NF_ACCEPT;
}

/* Neither forwarded nor recorded. A listener still gets no copy of what it has had. */
static unsigned int mf_input_unrecorded(struct mf_packet *pkt, struct mf_plan *plan)
{
	struct sk_buff *skb = pkt->skb;
	bool first = true;

	plan->claim.look_only = true;
	if (plan->claim.deliver || pkt->origin == MANETFWD_ORIGIN_EDGE)
		first = mf_dpd_check(pkt, &plan->claim) != MF_DUPLICATES;
	if (pkt->origin == MANETFWD_ORIGIN_EDGE && plan->claim.first_from_mesh)
		mf_standby_overhear(pkt);
	if (first)
		mf_forward_note(pkt, plan);
	else
		mf_note_device(pkt, pkt->in, MF_DUPLICATES);
	return mf_input_dispatch(pkt, skb, 0, plan->claim.deliver);
}

/* What cannot be remembered could loop. A listener here may get it twice, but does get it. */
static unsigned int mf_input_refused(struct mf_packet *pkt, struct sk_buff *original,
				     enum mf_counter why, bool deliver)
{
	if (pkt->skb != original)
		consume_skb(pkt->skb);
	if (!deliver || why == MF_LOOPING)
		return mf_packet_refuse(pkt, original, why);
	mf_note(pkt, why);
	mf_note(pkt, MF_DELIVERED);
	return NF_ACCEPT;
}

static unsigned int mf_input_forward(struct mf_packet *pkt)
{
	struct sk_buff *skb = pkt->skb;
	struct mf_plan plan __uninitialized;
	enum mf_counter why;
	u32 out;

	why = mf_forward_plan(pkt, &plan);
	mf_policy_apply(pkt, &plan);
	pkt->has_listener = mf_host_listens(pkt, pkt->in->dev);
	if (pkt->has_listener || mf_host_routes(pkt)) {
		plan.claim.deliver = pkt->in->bit;
	} else if (unlikely(why) && (why != MF_DIRECTION || pkt->origin != MANETFWD_ORIGIN_EDGE)) {
		mf_note(pkt, why);
		return NF_ACCEPT;
	}
	if (unlikely(!plan.claim.forward) && mf_forward_goes_nowhere(pkt, &plan))
		return mf_input_unrecorded(pkt, &plan);

	why = mf_dpd_check(pkt, &plan.claim);
	if (unlikely(why && why != MF_DUPLICATES))
		return mf_input_refused(pkt, skb, why, plan.claim.deliver);

	if (why && pkt->cover_link)
		mf_cover_overhear(pkt);
	else if (why && pkt->origin == MANETFWD_ORIGIN_EDGE && plan.claim.first_from_mesh)
		mf_standby_overhear(pkt);
	out = mf_forward_decide(pkt, &plan, !why);
	if (pkt->gated && pkt->flow && mf_packet_came_by_path(pkt))
		mf_receipt_note(pkt, skb, !why);
	if (why && !out)
		mf_note_device(pkt, pkt->in, MF_DUPLICATES);
	if (pkt->origin == MANETFWD_ORIGIN_MESH && (plan.claim.deliver | (out & ~plan.claim.manet)))
		mf_route_back_check(pkt);
	if (unlikely(plan.listening) && !why)
		pkt->loop_back_only = plan.listening & ~out;
	return mf_input_dispatch(pkt, skb, out | pkt->loop_back_only, plan.claim.deliver);
}

static nf_hookfn *mf_input_hook(const struct nf_hook_state *state)
{
	return state->pf == NFPROTO_IPV6 ? mf_input_ipv6 : mf_input_ipv4;
}

/*
 * User space hands back a packet that a later chain has queued. The stack's own next step
 * is out of reach from here, so a packet for this host goes in again as a looped copy.
 */
static int mf_input_resume(struct net *net, struct sock *sk, struct sk_buff *skb)
{
	struct nf_hook_state state;

	nf_hook_state_init(&state, NF_INET_PRE_ROUTING,
			   mf_skb_is_ipv6(skb) ? NFPROTO_IPV6 : NFPROTO_IPV4, skb->dev, NULL, NULL,
			   net, mf_input_resume);
	if (!pskb_inet_may_pull(skb)) {
		kfree_skb(skb);
	} else if (mf_input_hook(&state)(mf_net(net), skb, &state) == NF_ACCEPT) {
		nf_reset_ct(skb);
		skb->pkt_type = PACKET_LOOPBACK;
		netif_rx(skb);
	}
	return 0;
}

/*
 * Linux forwards what has passed all of PRE_ROUTING, so the packet goes through the rest of
 * it first, and then starts again. It is tracked only for this host's own sake, and never
 * as a fragment, which would be held back for reassembly.
 */
static unsigned int mf_input_chains(struct mf_packet *pkt, const struct nf_hook_state *state)
{
	bool wanted = mf_host_listens(pkt, pkt->in->dev) || mf_host_routes(pkt);
	bool fragment = pkt->headers.kind == MF_KIND_FRAGMENT;
	struct nf_hook_state rest = *state;
	struct sk_buff *skb = pkt->skb;
	int passed;

	if (!wanted || fragment) {
		nf_reset_ct(skb);
		skb_set_nfct(skb, IP_CT_UNTRACKED);
	}
	rest.okfn = mf_input_resume;
	passed = mf_nf_run_later_hooks(skb, &rest, mf_input_hook(state));
	if (passed < 0)
		mf_note(pkt, MF_FIREWALL);
	if (passed != 1 || mf_input_hook(state)(pkt->mn, skb, &rest) != NF_ACCEPT)
		return NF_STOLEN;

	/* The chains have yet to see the whole datagram. */
	if (wanted && fragment) {
		nf_reset_ct(skb);
		return NF_ACCEPT;
	}
	state->okfn(state->net, state->sk, skb);
	return NF_STOLEN;
}

/*
 * What this host has sent is in the duplicate table, so any other packet is from a neighbour with
 * the same address. But another interface may be in another domain, whose records differ.
 */
static bool mf_input_only_shares_mac(struct mf_packet *pkt)
{
	const struct mf_iface *owner = mf_host_iface_with_mac(pkt);

	if (!owner || mf_identify(pkt))
		return !owner;
	mf_note_on(pkt, owner, MF_SHARED_MAC);
	return mf_iface_rule(owner)->domain == mf_iface_rule(pkt->in)->domain &&
	       l3mdev_master_ifindex_rcu(owner->dev) == l3mdev_master_ifindex_rcu(pkt->in->dev);
}

/* Return: false if the packet only shares an address with this host. */
static bool mf_input_is_echo(struct mf_packet *pkt, enum mf_counter why)
{
	bool known;

	if (why == MF_OWN_MAC && mf_input_only_shares_mac(pkt))
		return false;
	if (pkt->origin != MANETFWD_ORIGIN_MESH)
		return !mf_host_sent_by_bridge(pkt);
	known = mf_identify(pkt);
	if (why == MF_OWN_SOURCE && !mf_host_has_mac(pkt)) {
		if (!known)
			mf_note(pkt, MF_SHARED_SOURCE);
		if (mf_host_address_may_repeat(pkt))
			return false;
	}
	if (pkt->cover_link)
		mf_cover_overhear(pkt);
	return true;
}

/* Return: false unless @pkt, an IPv4 packet for LL-MANET-Routers, is from a neighbour's module. */
static bool mf_input_notice(struct mf_packet *pkt)
{
	__be16 tags[MF_RECEIPT_TAGS];
	struct mf_held newest;

	mf_read_previous_hop(pkt, pkt->skb, pkt->in->dev);
	if (mf_notice_read(pkt->skb, MF_NOTICE_REQUEST, tags, MF_SUMMARY_TAGS * sizeof(*tags))) {
		if (is_valid_ether_addr(pkt->hop.bytes))
			mf_summary_answer(pkt->in, &pkt->hop, tags);
		return true;
	}
	if (!mf_notice_read(pkt->skb, MF_NOTICE_RECEIPT, tags, sizeof(tags)))
		return mf_congestion_receive(pkt) || mf_beacon_receive(pkt);
	newest = mf_repair_handle_receipt(pkt->in, pkt->hop.bytes, tags);
	/* Of a frame that was sent twice, it is not known which copy has come. */
	if (newest.sends == 1)
		mf_congestion_sample(pkt->in, pkt->hop.bytes, newest.flow,
				     ktime_us_delta(ktime_get(), newest.due) +
				     mf_receipt_window_us(pkt->mn));
	return true;
}

/* Counted ahead of the firewall, so that the agent can tell when it is kept from hearing them. */
static unsigned int mf_input_link_local(struct mf_packet *pkt)
{
	if (!mf_packet_is_for_neighbor_routers(pkt))
		return NF_ACCEPT;
	if (pkt->ipv6 || !mf_input_notice(pkt)) {
		mf_note_device(pkt, pkt->in, MF_MANET_CONTROL);
		mf_beacon_answer(pkt->in, pkt->ipv6);
		return NF_ACCEPT;
	}
	consume_skb(pkt->skb);
	return NF_STOLEN;
}

static bool mf_is_being_bridged(const struct sk_buff *skb)
{
#if IS_ENABLED(CONFIG_BRIDGE_NETFILTER)
	return nf_bridge_info_exists(skb);
#else
	return false;
#endif
}

static bool mf_is_routable_fragment(const struct sk_buff *skb)
{
	unsigned int offset = 0;

	if (!mf_skb_is_ipv6(skb))
		return ip_is_fragment(ip_hdr(skb)) && !ipv4_is_local_multicast(ip_hdr(skb)->daddr);
	return IPV6_ADDR_MC_SCOPE(&ipv6_hdr(skb)->daddr) > IPV6_ADDR_SCOPE_LINKLOCAL &&
	       ipv6_find_hdr(skb, &offset, NEXTHDR_FRAGMENT, NULL, NULL) == NEXTHDR_FRAGMENT;
}

/*
 * br_netfilter is about to reassemble what @bridge passes on, for connection tracking. The whole
 * datagram would fit no link, and its fragments' identities would be lost. So on their way to an
 * attached interface, fragments stay untracked, as they do on any other device.
 */
static unsigned int mf_input_bridged(struct mf_net *mn, struct sk_buff *skb,
				     struct net_device *bridge)
{
	u32 set = READ_ONCE(mn->slots);
	struct mf_iface *iface;

	if (!mf_is_routable_fragment(skb))
		return NF_ACCEPT;
	while ((iface = mf_iface_next(mn, &set))) {
		if (iface->dev == bridge || netdev_has_upper_dev_all_rcu(bridge, iface->dev)) {
			nf_reset_ct(skb);
			skb_set_nfct(skb, IP_CT_UNTRACKED);
		}
	}
	return NF_ACCEPT;
}

static unsigned int mf_input_packet(struct mf_net *mn, struct sk_buff *skb,
				    const struct nf_hook_state *state)
{
	struct mf_iface *in = mf_iface_find(mn, state->in->ifindex);
	struct mf_packet pkt __uninitialized;
	enum mf_counter why;

	if (unlikely(mf_is_being_bridged(skb)))
		return mf_input_bridged(mn, skb, state->in);
	/* This host's own looped copies are not for us. */
	if (unlikely(!in || skb->pkt_type == PACKET_LOOPBACK))
		return NF_ACCEPT;
	/* Transport mode shows a packet again, with its route. It has been relayed as ESP. */
	if (mf_was_decrypted(skb) && skb_valid_dst(skb))
		return NF_ACCEPT;

	mf_packet_init(&pkt, in, skb, state->pf == NFPROTO_IPV6);
	if (unlikely(mf_packet_stays_on_link(&pkt)))
		return mf_input_link_local(&pkt);
	if (unlikely(skb_is_gso(skb)))
		return mf_input_segments(&pkt, state);

	why = mf_packet_parse_fast(&pkt);
	if (unlikely(why))
		return mf_packet_refuse(&pkt, skb, why);
	if (unlikely(pkt.headers.kind == MF_KIND_MEMBERSHIP))
		return NF_ACCEPT;
	if (unlikely(mf_nf_has_other_pre_routing(state->net, state->pf, mn)) &&
	    state->okfn != mf_input_resume)
		return mf_input_chains(&pkt, state);
	mf_note_device(&pkt, in, MF_RECEIVED);

	mf_read_previous_hop(&pkt, skb, in->dev);
	if (mf_was_decrypted(skb)) {
		/* What comes out of a tunnel enters here, whichever neighbour brought it. */
		pkt.origin = MANETFWD_ORIGIN_EDGE;
		pkt.hop = (struct mf_lladdr){};
	} else if (mf_iface_rule(in)->role == MANETFWD_ROLE_EDGE) {
		pkt.origin = MANETFWD_ORIGIN_EDGE;
	} else {
		pkt.origin = MANETFWD_ORIGIN_MESH;
		if (pkt.relays)
			mf_previous_hop_lookup(&pkt);
		if (pkt.cover_link)
			mf_cover_measure(&pkt);
		else if (pkt.relays && mf_packet_came_in_unicast(&pkt))
			mf_summary_asked_for(&pkt);
	}

	why = mf_host_check_echo(&pkt);
	if (unlikely(why) && mf_input_is_echo(&pkt, why))
		return mf_packet_refuse(&pkt, skb, why);
	return mf_input_forward(&pkt);
}

/* An earlier hook has queued it to user space, which hands it back as a task. */
static unsigned int mf_input_from_task(struct mf_net *mn, struct sk_buff *skb,
				       const struct nf_hook_state *state)
{
	unsigned int verdict;

	local_bh_disable();
	verdict = mf_input_packet(mn, skb, state);
	local_bh_enable();
	return verdict;
}

static inline unsigned int mf_input(struct mf_net *mn, struct sk_buff *skb,
				    const struct nf_hook_state *state)
{
	if (unlikely(!softirq_count()))
		return mf_input_from_task(mn, skb, state);
	return mf_input_packet(mn, skb, state);
}

/* Its sender may expect it to cross the mesh. */
static noinline_for_stack unsigned int mf_input_broadcast(struct mf_net *mn,
							  const struct sk_buff *skb,
							  const struct nf_hook_state *state)
{
	const struct iphdr *ip = ip_hdr(skb);
	const struct udphdr *udp;
	struct udphdr buffer;

	if (ip->protocol != IPPROTO_UDP || ip->frag_off & htons(IP_OFFSET) ||
	    !mf_iface_find(mn, state->in->ifindex) || mf_is_being_bridged(skb))
		return NF_ACCEPT;
	udp = skb_header_pointer(skb, skb_network_offset(skb) + ip->ihl * 4, sizeof(buffer),
				 &buffer);
	if (udp && udp->dest != htons(MF_DHCP_SERVER) && udp->dest != htons(MF_DHCP_CLIENT))
		mf_count_bh(mn, MF_BROADCAST);
	return NF_ACCEPT;
}

unsigned int mf_input_ipv4(void *priv, struct sk_buff *skb, const struct nf_hook_state *state)
{
	if (ipv4_is_multicast(ip_hdr(skb)->daddr))
		return mf_input(priv, skb, state);
	if (unlikely(skb->pkt_type == PACKET_BROADCAST))
		return mf_input_broadcast(priv, skb, state);
	return NF_ACCEPT;
}

unsigned int mf_input_ipv6(void *priv, struct sk_buff *skb, const struct nf_hook_state *state)
{
	if (!ipv6_addr_is_multicast(&ipv6_hdr(skb)->daddr))
		return NF_ACCEPT;
	return mf_input(priv, skb, state);
}

/* The IP stack is about to trim the frame to its packet. */
unsigned int mf_input_summary(void *priv, struct sk_buff *skb, const struct nf_hook_state *state)
{
	struct mf_iface *in = priv;

	if (skb->pkt_type != PACKET_OTHERHOST && !skb_vlan_tag_present(skb) &&
	    READ_ONCE(in->mcast->unicasts) && mf_skb_is_multicast(skb))
		mf_summary_read(in, skb);
	return NF_ACCEPT;
}

/*
 * br_netfilter runs PRE_ROUTING while it bridges a frame, when dropping a duplicate
 * would rob the other ports, and then skips that hook for the frame's way up to this
 * host. Without its mark on the frame, the hook runs as it does on any other device.
 */
unsigned int mf_input_from_bridge(void *priv, struct sk_buff *skb,
				  const struct nf_hook_state *state)
{
#if IS_ENABLED(CONFIG_BRIDGE_NETFILTER)
	if (nf_bridge_info_exists(skb) && mf_skb_is_multicast(skb))
		skb_ext_del(skb, SKB_EXT_BRIDGE_NF);
#endif
	return NF_ACCEPT;
}
