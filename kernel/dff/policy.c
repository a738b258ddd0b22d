// SPDX-License-Identifier: GPL-2.0-only
/*
 * The one place where the host's policy meets a DFF packet, which it sees unwrapped.
 *
 * A packet to relay first goes the way of Linux's forwarding toward its best next hop:
 * PRE_ROUTING, the route, IPsec, FORWARD and POST_ROUTING. What is refused there is
 * dropped, as Linux would drop it. If the search later turns to another device, that
 * one is asked for too, and a refusal only keeps the search off it.
 *
 * A chain may queue the packet to user space. So each step has a second entry, which netfilter
 * calls with bottom halves off, and which finds all that the step needs from the skb.
 */
#include <linux/icmpv6.h>
#include <linux/if_vlan.h>
#include <linux/netfilter/nf_conntrack_common.h>
#include <net/addrconf.h>
#include <net/icmp.h>
#include <net/ip6_route.h>

#include "base/stack.h"
#include "forward.h"
#include "neighbor.h"
#include "policy.h"
#include "routes.h"
#include "routes_ipv4.h"
#include "unwrap.h"

/**
 * struct relay_cb - what a packet has shed to be seen; a tunnel's header stays in the headroom
 * @ip: the stack's, for IPv4
 * @ip6: and for IPv6
 * @from: the Previous Hop
 * @egress: the port that it is expected to leave by
 * @seq: from the option
 * @flags: likewise
 * @tunnel: it was in one
 */
struct relay_cb {
	union {
		struct inet_skb_parm ip;
		struct inet6_skb_parm ip6;
	};
	struct dff_hop from;
	int egress;
	u16 seq;
	u8 flags;
	bool tunnel;
};

#define RELAY_CB(skb) ((struct relay_cb *)(skb)->cb)

static_assert(sizeof(struct relay_cb) <= sizeof_field(struct sk_buff, cb));

/**
 * struct relay - what one step hands to the next, unless a queue comes between them
 * @pkt: the packet; rewrap() brings its header and fingerprint up to date
 * @port: the port that it came by
 * @egress: that of &relay_cb.egress; NULL if it has gone
 * @allowed: the ports that the interfaces' rules let it leave by
 */
struct relay {
	struct dff_packet *pkt;
	struct dff_port *port;
	struct dff_port *egress;
	u32 allowed;
};

typedef void step_fn(struct relay *relay, struct sk_buff *skb);
typedef int resume_fn(struct net *net, struct sock *sk, struct sk_buff *skb);

static u8 family_of(const struct sk_buff *skb)
{
	return dff_is_ipv4(skb) ? NFPROTO_IPV4 : NFPROTO_IPV6;
}

static inline bool pull_ip_header(struct sk_buff *skb)
{
	return pskb_may_pull(skb, dff_is_ipv4(skb) ? sizeof(struct iphdr) : DFF_IPV6_LEN);
}

/* As IP's input leaves a packet. It is untracked, or a firewall would call it invalid. */
static void reset_ip_state(struct sk_buff *skb, int iif)
{
	if (dff_is_ipv4(skb)) {
		memset(IPCB(skb), 0, sizeof(*IPCB(skb)));
		IPCB(skb)->iif = iif;
	} else {
		memset(IP6CB(skb), 0, sizeof(*IP6CB(skb)));
		IP6CB(skb)->iif = iif;
		IP6CB(skb)->nhoff = offsetof(struct ipv6hdr, nexthdr);
	}
	nf_reset_ct(skb);
	skb_set_nfct(skb, IP_CT_UNTRACKED);
}

static u32 allowed_from(const struct dff_port *port)
{
	if (mf_iface_rule(port->iface)->direction == MANETFWD_DIRECTION_OUT)
		return 0;
	return dff_port_reach(port);
}

static struct dff_pass pass_of(const struct relay *relay, const struct sk_buff *skb)
{
	return (struct dff_pass){
		.iif = relay->port->dev->ifindex,
		.mark = skb->mark,
		.allowed = relay->allowed,
	};
}

/* User space has had @skb. If the port that it came by has gone, or it is cut short, it ends. */
static int resume(struct net *net, struct sk_buff *skb, step_fn *step)
{
	struct mf_dff_net *dn = dff_net_of(net);
	struct dff_packet pkt;
	struct relay relay = {
		.pkt = &pkt,
		.port = dff_port_find(dn, RELAY_CB(skb)->from.ifindex),
		.egress = dff_port_find(dn, RELAY_CB(skb)->egress),
	};

	lockdep_assert_in_softirq();
	if (relay.port && relay.port->mode->may_leave == dff_policy_may_leave &&
	    pull_ip_header(skb)) {
		dff_packet_init(&pkt, relay.port, skb);
		pkt.from = RELAY_CB(skb)->from;
		relay.allowed = allowed_from(relay.port);
		step(&relay, skb);
	} else {
		dff_drop(dn, skb, FILTERED);
	}
	return 0;
}

/* Returns true if @skb has passed @hook, and is still the caller's. */
static bool chain(struct dff_port *port, struct sk_buff *skb, unsigned int hook,
		  struct net_device *in, struct net_device *out, resume_fn *if_queued)
{
	int verdict = nf_hook(family_of(skb), hook, dev_net(port->dev), NULL, skb, in, out,
			      if_queued);

	if (likely(verdict == 1 && pull_ip_header(skb)))
		return true;
	if (verdict == 1)
		dff_drop(port->dn, skb, FILTERED);
	else if (verdict < 0)
		dff_count(port->dn, DROP_FILTERED);
	return false;
}

/* Puts the DFF header back, round what the chains have made of the packet. */
static enum dff_frame rewrap(struct dff_packet *pkt)
{
	struct sk_buff *skb = pkt->skb;
	const struct relay_cb *cb = RELAY_CB(skb);
	unsigned int len = cb->tunnel ? DFF_TUNNEL_LEN : DFF_OPTION_LEN;
	struct dff_header hdr = { .seq = cb->seq, .flags = cb->flags };
	enum dff_frame kind;

	hdr.hop_limit = ipv6_hdr(skb)->hop_limit;
	if (skb_headroom(skb) < len || skb_cow(skb, 0))
		return DFF_FRAME_MALFORMED;
	__skb_push(skb, len);
	skb_reset_network_header(skb);
	skb->protocol = htons(ETH_P_IPV6);
	if (!cb->tunnel) {
		dff_option_insert(skb->data);
		dff_option_update(skb->data, &hdr);
	}
	ipv6_hdr(skb)->payload_len = htons(skb->len - DFF_IPV6_LEN);

	kind = dff_parse(skb, &pkt->hdr);
	if (kind != DFF_FRAME_DATA && kind != DFF_FRAME_PLAIN)
		return DFF_FRAME_MALFORMED;
	dff_packet_fingerprint(pkt, DFF_PAYLOAD_OFFSET);
	return kind;
}

/* The search ends here, and the stack goes on. Returns false if @skb has been dropped. */
static bool leave_domain(struct relay *relay, struct sk_buff *skb)
{
	enum dff_frame kind = rewrap(relay->pkt);
	struct dff_port *port = relay->port;

	if (kind == DFF_FRAME_DATA && !dff_accept(port, relay->pkt))
		return false;
	if (kind != DFF_FRAME_MALFORMED && !dff_unwrap(skb))
		return true;
	dff_drop(port->dn, skb, MALFORMED);
	return false;
}

/* The rest of ip_forward(). */
static void finish_forwarding_ipv4(struct dff_port *port, struct sk_buff *skb)
{
	unsigned int mtu = ip_dst_mtu_maybe_forward(skb_dst(skb), true);

	IPCB(skb)->flags |= IPSKB_FORWARDED;
	if (ip_hdr(skb)->ttl <= 1) {
		icmp_send(skb, ICMP_TIME_EXCEEDED, ICMP_EXC_TTL, 0);
		dff_drop(port->dn, skb, HOP_LIMIT);
	} else if (skb->len > mtu && ip_hdr(skb)->frag_off & htons(IP_DF)) {
		icmp_send(skb, ICMP_DEST_UNREACH, ICMP_FRAG_NEEDED, htonl(mtu));
		dff_drop(port->dn, skb, TOO_BIG);
	} else {
		ip_decrease_ttl(ip_hdr(skb));
		dst_output(dev_net(port->dev), NULL, skb);
	}
}

/* The rest of ip6_forward(). */
static void finish_forwarding_ipv6(struct dff_port *port, struct sk_buff *skb)
{
	unsigned int mtu = max_t(unsigned int, dst_mtu(skb_dst(skb)), IPV6_MIN_MTU);

	if (ipv6_hdr(skb)->hop_limit <= 1) {
		icmpv6_send(skb, ICMPV6_TIME_EXCEED, ICMPV6_EXC_HOPLIMIT, 0);
		dff_drop(port->dn, skb, HOP_LIMIT);
	} else if (skb->len > mtu) {
		icmpv6_send(skb, ICMPV6_PKT_TOOBIG, 0, mtu);
		dff_drop(port->dn, skb, TOO_BIG);
	} else {
		ipv6_hdr(skb)->hop_limit--;
		dst_output(dev_net(port->dev), NULL, skb);
	}
}

/* What IPsec makes of the packet may enter the domain anew. */
static void leave_encrypted(struct relay *relay, struct sk_buff *skb)
{
	if (!leave_domain(relay, skb))
		return;
	if (dff_is_ipv4(skb))
		finish_forwarding_ipv4(relay->port, skb);
	else
		finish_forwarding_ipv6(relay->port, skb);
}

/* Outbound IPsec policy for @skb on @dev. Returns false if it refuses; it may change the route. */
static bool ipsec_route(struct sk_buff *skb, struct net_device *dev)
{
	if (likely(!mf_ipsec_in_use(dev_net(dev))))
		return true;
	if (skb_dst(skb)->dev != dev && !dff_route_by_device(skb, dev))
		return false;
	return (dff_is_ipv4(skb) ? xfrm4_route_forward(skb) : xfrm6_route_forward(skb)) &&
	       skb_dst(skb);
}

static bool ipsec_lets_through(const struct dff_port *port, struct sk_buff *skb)
{
	const struct inet6_dev *idev;

	/* An IPv4 route has noted disable_policy in the packet. */
	if (dff_is_ipv4(skb))
		return xfrm4_policy_check(NULL, XFRM_POLICY_FWD, skb);
	if (likely(xfrm6_policy_check(NULL, XFRM_POLICY_FWD, skb)))
		return true;
	idev = __in6_dev_get(port->dev);
	return READ_ONCE(dev_net(port->dev)->ipv6.devconf_all->disable_policy) ||
	       (idev && READ_ONCE(idev->cnf.disable_policy));
}

/* Keeps the route only if the search can go by it. Returns false if @skb has been dropped. */
static bool finish_ipv6_route(struct dff_port *port, struct sk_buff *skb)
{
	const struct dst_entry *route = skb_dst(skb);

	/* A router heeds a route's MTU only if that is locked. */
	if (unlikely(dst_metric_locked(route, RTAX_MTU)) && route->dev == skb->dev &&
	    skb->len > dst_mtu(route)) {
		dff_route_over_error(port, skb, ICMPV6_PKT_TOOBIG, dst_mtu(route));
		dff_drop(port->dn, skb, TOO_BIG);
		return false;
	}
	if (RELAY_CB(skb)->tunnel || !rcu_access_pointer(((struct rt6_info *)route)->from))
		skb_dst_drop(skb);
	return true;
}

static void step_search(struct relay *relay, struct sk_buff *skb)
{
	struct dff_packet *pkt = relay->pkt;
	struct dff_port *port = relay->port;
	bool ipv4 = dff_is_ipv4(skb);
	enum dff_frame kind;

	kind = rewrap(pkt);
	if (kind == DFF_FRAME_MALFORMED) {
		dff_drop(port->dn, skb, MALFORMED);
		return;
	}

	if (ipv4) {
		/* One that only names a device has no next hop to offer. */
		if (!rt_is_input_route(skb_rtable(skb)))
			skb_dst_drop(skb);
	} else if (!finish_ipv6_route(port, skb)) {
		return;
	}

	pkt->pass = pass_of(relay, skb);
	pkt->pass.cleared = relay->egress ? relay->egress->iface->bit : 0;
	skb_orphan(skb);
	skb_ext_reset(skb);
	nf_reset_ct(skb);
	if (kind == DFF_FRAME_PLAIN)
		dff_forward_plain(port, pkt);
	else
		dff_forward(port, pkt);
}

static int resume_search(struct net *net, struct sock *sk, struct sk_buff *skb)
{
	return resume(net, skb, step_search);
}

static void step_post_routing(struct relay *relay, struct sk_buff *skb)
{
	struct net_device *in = skb->dev;

	if (mf_dst_is_ipsec(skb_dst(skb))) {
		leave_encrypted(relay, skb);
	} else if (relay->egress) {
		skb->dev = relay->egress->dev;
		if (chain(relay->port, skb, NF_INET_POST_ROUTING, in, skb->dev, resume_search))
			step_search(relay, skb);
	} else {
		dff_drop(relay->port->dn, skb, FILTERED);
	}
}

static int resume_post_routing(struct net *net, struct sock *sk, struct sk_buff *skb)
{
	return resume(net, skb, step_post_routing);
}

/*
 * Whether Linux is to go on with an IPv4 packet, which has its input route. That includes one
 * that is too big: it is fragmented or refused as it enters the domain again.
 */
static bool ipv4_leaves_here(const struct relay *relay, const struct sk_buff *skb)
{
	const struct dst_entry *route = skb_dst(skb);
	const struct dff_port *egress = dff_port_find(relay->port->dn, route->dev->ifindex);

	if (route->error)
		return false;
	if (egress && skb_rtable(skb)->rt_type == RTN_UNICAST && !route->lwtstate)
		return skb->len > dff_ipv4_mtu(egress, skb);
	return dff_ipv4_egress(relay->port, skb, skb->dev->ifindex) < 0;
}

/* For a packet that has had to give up its route. Returns false if it has left the domain. */
static bool route_again(struct relay *relay, struct sk_buff *skb)
{
	struct dff_port *port = relay->port, *egress;
	bool ipv4 = dff_is_ipv4(skb);

	if (!ipv4) {
		dff_route_input(port, skb, skb->dev->ifindex);
	} else if (!dff_ipv4_route_input(port, skb)) {
		/* Linux has refused its source, as rp_filter does. */
		dff_drop(port->dn, skb, FILTERED);
		return false;
	}
	if (ipv4 ? ipv4_leaves_here(relay, skb) : dff_route_leads_out(port->dn, skb)) {
		if (leave_domain(relay, skb))
			dst_input(skb);
		return false;
	}
	egress = dff_port_find(port->dn, skb_dst(skb)->dev->ifindex);
	if ((ipv4 || !RELAY_CB(skb)->tunnel) && egress && relay->allowed & egress->iface->bit) {
		relay->egress = egress;
		RELAY_CB(skb)->egress = egress->dev->ifindex;
	}
	return true;
}

static void step_forward(struct relay *relay, struct sk_buff *skb)
{
	struct dff_port *port = relay->port;

	if (!skb_dst(skb) && !route_again(relay, skb))
		return;
	if (unlikely(dff_is_ipv4(skb) ? dff_ipv4_route_rejects(port, skb) :
					dff_route_rejects(dev_net(port->dev), skb))) {
		/* The route sends the error that goes with it. */
		dff_count(port->dn, DROP_NO_ROUTE);
		dst_input(skb);
	} else if (!relay->egress) {
		dff_drop(port->dn, skb, FILTERED);
	} else if (!ipsec_lets_through(port, skb) || !ipsec_route(skb, relay->egress->dev)) {
		dff_drop(port->dn, skb, IPSEC);
	} else if (chain(port, skb, NF_INET_FORWARD, skb->dev,
			 mf_dst_is_ipsec(skb_dst(skb)) ? skb_dst(skb)->dev : relay->egress->dev,
			 resume_post_routing)) {
		step_post_routing(relay, skb);
	}
}

static int resume_forward(struct net *net, struct sock *sk, struct sk_buff *skb)
{
	return resume(net, skb, step_forward);
}

/* A VRF shows a packet to PRE_ROUTING once more, as its own. */
static void step_vrf(struct relay *relay, struct sk_buff *skb)
{
	skb->dev = mf_input_device(skb, relay->port->dev);
	skb->skb_iif = skb->dev->ifindex;
	if (chain(relay->port, skb, NF_INET_PRE_ROUTING, skb->dev, NULL, resume_forward))
		step_forward(relay, skb);
}

static int resume_vrf(struct net *net, struct sock *sk, struct sk_buff *skb)
{
	return resume(net, skb, step_vrf);
}

/* With no route to go by: the device of the first neighbour that the search will try. */
static noinline_for_stack int first_neighbors_device(struct dff_port *port,
						     const struct dff_packet *pkt)
{
	struct dff_candidates list;
	int i;

	list.other_count = 0;
	dff_neighbor_candidates(port->dn, pkt, &list);
	for (i = 0; i < list.other_count; i++)
		if (!dff_hop_equal(list.others[i], &pkt->from))
			return list.others[i]->ifindex;
	return port->dev->ifindex;
}

/*
 * Takes over a packet for another router, and hands it to the search. Its route leads by the
 * device @egress. Unless it holds IPv4, the packet has that route.
 */
void dff_policy_relay(struct dff_port *port, struct dff_packet *pkt, enum dff_frame kind,
		      int egress)
{
	struct relay relay = { .pkt = pkt, .port = port, .allowed = allowed_from(port) };
	struct sk_buff *skb = pkt->skb;
	struct relay_cb *cb = RELAY_CB(skb);
	bool hooked, vrf;

	skb_orphan(skb);
	skb_clear_tstamp(skb);
	skb_set_queue_mapping(skb, 0);
	__vlan_hwaccel_clear_tag(skb);
	pkt->pass = pass_of(&relay, skb);

	/*
	 * One that comes back keeps the pass that it had, whichever way it comes. IPv4 would refuse
	 * the source of one that has come round a loop to where it began, which no flag shows.
	 */
	if ((unlikely(pkt->hdr.flags) || dff_is_ipv4_tunnel(skb)) && kind == DFF_FRAME_DATA) {
		dff_packet_fingerprint(pkt, DFF_PAYLOAD_OFFSET);
		if (dff_is_known(port, pkt)) {
			skb_dst_drop(skb);
			skb_ext_reset(skb);
			nf_reset_ct(skb);
			skb_forward_csum(skb);
			dff_forward(port, pkt);
			return;
		}
	}
	if (!pkt->pass.allowed) {
		dff_drop(port->dn, skb, FILTERED);
		return;
	}

	cb->egress = egress;
	relay.egress = dff_port_find(port->dn, cb->egress);
	if (!dff_port_serves(relay.egress, pkt)) {
		cb->egress = first_neighbors_device(port, pkt);
		relay.egress = dff_port_find(port->dn, cb->egress);
	}
	cb->from = pkt->from;
	cb->seq = pkt->hdr.seq;
	cb->flags = pkt->hdr.flags;
	cb->tunnel = dff_is_tunnel(skb);
	if (skb_cow(skb, LL_RESERVED_SPACE(port->dev))) {
		dff_drop(port->dn, skb, NO_MEMORY);
		return;
	}
	if (dff_unwrap(skb)) {
		dff_drop(port->dn, skb, MALFORMED);
		return;
	}

	/* The route holds for the packet inside, unless that has another header or gets a mark. */
	hooked = mf_nf_has_other_pre_routing(dev_net(port->dev), family_of(skb), port->dn->mn);
	if (skb_dst(skb) && (cb->tunnel ? !dff_route_rejects(dev_net(port->dev), skb) : hooked))
		skb_dst_drop(skb);
	reset_ip_state(skb, port->dev->ifindex);
	vrf = netif_is_l3_slave(port->dev);
	if (hooked && !chain(port, skb, NF_INET_PRE_ROUTING, port->dev, NULL,
			     vrf ? resume_vrf : resume_forward))
		return;
	if (vrf)
		step_vrf(&relay, skb);
	else
		step_forward(&relay, skb);
}

/* The search has not waited for user space. */
static int resume_too_late(struct net *net, struct sock *sk, struct sk_buff *skb)
{
	kfree_skb(skb);
	return 0;
}

/* Returns false if a chain has taken @view. */
static bool chains_let_out(struct sk_buff *view, struct net_device *in, struct net_device *out)
{
	struct net *net = dev_net(out);
	u8 pf = family_of(view);
	int verdict;

	if (in)
		verdict = nf_hook(pf, NF_INET_FORWARD, net, NULL, view, in, out, resume_too_late);
	else
		verdict = nf_hook(pf, NF_INET_LOCAL_OUT, net, view->sk, view, NULL, out,
				  resume_too_late);
	if (verdict != 1)
		return false;
	view->dev = out;
	return nf_hook(pf, NF_INET_POST_ROUTING, net, view->sk, view, in, out,
		       resume_too_late) == 1;
}

/* Whether @pkt may take a detour by @port. A copy is asked about, so nothing is changed. */
bool dff_policy_may_leave(struct dff_port *port, const struct dff_packet *pkt)
{
	struct net *net = dev_net(port->dev);
	struct net_device *in = NULL;
	struct sk_buff *view;

	if (pkt->pass.iif) {
		in = dev_get_by_index_rcu(net, pkt->pass.iif);
		if (!in)
			return false;
	}
	view = pskb_copy(pkt->skb, GFP_ATOMIC);
	if (!view)
		return false;
	if (dff_unwrap(view) || !dff_route_by_device(view, port->dev))
		goto refuse;
	reset_ip_state(view, pkt->pass.iif);
	view->skb_iif = pkt->pass.iif;
	view->dev = in ? mf_input_device(view, in) : port->dev;
	if (pkt->skb->sk && !skb_set_owner_sk_safe(view, pkt->skb->sk))
		view->sk = NULL;

	if (!pkt->pass.encrypted &&
	    (!ipsec_route(view, port->dev) || mf_dst_is_ipsec(skb_dst(view))))
		goto refuse;
	if (!chains_let_out(view, in ? view->dev : NULL, port->dev))
		return false;
	consume_skb(view);
	return true;

refuse:
	kfree_skb(view);
	return false;
}

/* Whether a packet at POST_ROUTING is only being shown there, and is in the domain already. */
bool dff_policy_is_asking(const struct nf_hook_state *state)
{
	return state->okfn == resume_search || state->okfn == resume_too_late;
}
