// SPDX-License-Identifier: GPL-2.0-only
/*
 * Packets enter the domain at POST_ROUTING: after the firewall and NAT, but
 * before Linux fragments them without room for our header, or queues them for
 * a neighbour that may be gone. Each piece on the wire needs a sequence number
 * of its own, so segmenting and fragmenting are done here.
 */
#include <linux/icmpv6.h>
#include <linux/netfilter_ipv4.h>
#include <linux/netfilter_ipv6.h>
#include <net/addrconf.h>
#include <net/dst_metadata.h>
#include <net/icmp.h>
#include <net/ip6_route.h>
#include <net/ndisc.h>

#include "base/stack.h"
#include "output.h"
#include "policy.h"
#include "routes_ipv4.h"
#include "unwrap.h"

/* Reachability probes go to global addresses too. */
static bool is_neighbor_discovery(const struct sk_buff *skb)
{
	const u8 *type;
	u8 buffer;

	if (ipv6_hdr(skb)->nexthdr != NEXTHDR_ICMP)
		return false;
	type = skb_header_pointer(skb, sizeof(struct ipv6hdr), 1, &buffer);
	return type && *type >= NDISC_ROUTER_SOLICITATION && *type <= NDISC_REDIRECT;
}

/* The stack has applied its policy, for this port. */
static struct dff_pass pass_of(const struct dff_port *port, const struct sk_buff *skb)
{
	bool ipv4 = dff_is_ipv4(skb);

	return (struct dff_pass){
		.iif = ipv4 ? IPCB(skb)->iif : IP6CB(skb)->iif,
		.mark = skb->mark,
		.allowed = dff_port_reach(port) | port->iface->bit,
		.cleared = port->iface->bit,
		.encrypted = ipv4 ? IPCB(skb)->flags & IPSKB_XFRM_TRANSFORMED :
				    IP6CB(skb)->flags & IP6SKB_XFRM_TRANSFORMED,
	};
}

static void enter(struct dff_port *port, struct sk_buff *skb, const struct dff_entry *entry)
{
	nf_reset_ct(skb);
	port->mode->originate(port, skb, entry);
}

/* Unlike ip6_fragment(), this goes below 1280 bytes, as a link of that MTU needs. */
static int fragment(struct dff_port *port, struct sk_buff *skb, const struct dff_entry *entry,
		    unsigned int mtu)
{
	const struct ipv6hdr *ip6 = ipv6_hdr(skb);
	struct ip6_frag_state state;
	struct sk_buff *piece;
	u8 *prevhdr;
	int hlen;

	hlen = ip6_find_1stfragopt(skb, &prevhdr);
	if (hlen < 0 || hlen > skb_headlen(skb) || *prevhdr == NEXTHDR_FRAGMENT ||
	    mtu < hlen + sizeof(struct frag_hdr) + 8)
		return -EMSGSIZE;

	ip6_frag_init(skb, hlen, mtu - hlen - sizeof(struct frag_hdr), port->dev->needed_tailroom,
		      LL_RESERVED_SPACE(port->dev) + entry->overhead, prevhdr, *prevhdr,
		      ipv6_select_ident(dev_net(port->dev), &ip6->daddr, &ip6->saddr), &state);
	while (state.left) {
		piece = ip6_frag_next(skb, &state);
		if (IS_ERR(piece))
			return PTR_ERR(piece);
		enter(port, piece, entry);
	}
	return 0;
}

/*
 * A source may fragment unless its socket says otherwise, and must below 1280
 * bytes, where it would ignore Packet Too Big. A router may only restore the
 * fragments that connection tracking joined.
 */
static bool may_fragment(const struct sk_buff *skb, const struct dff_entry *entry, unsigned int mtu)
{
	if (entry->local)
		return skb->ignore_df || skb->len <= IPV6_MIN_MTU;
	return skb->ignore_df && IP6CB(skb)->frag_max_size && IP6CB(skb)->frag_max_size <= mtu;
}

/* What was set for a link or a route is for the wire. A path MTU has been learnt with room left. */
static unsigned int entry_mtu(const struct dff_port *port, const struct sk_buff *skb,
			      const struct dff_entry *entry)
{
	const struct fib6_info *route = rcu_dereference(((struct rt6_info *)skb_dst(skb))->from);
	unsigned int wire = dff_port_mtu(port);

	if (route && route->fib6_pmtu)
		wire = clamp_t(unsigned int, route->fib6_pmtu, IPV6_MIN_MTU, wire);
	return min(dst_mtu(skb_dst(skb)), wire - entry->overhead);
}

/* What ip_do_fragment() cannot pass to its callback. Bottom halves are off while it is set. */
struct fragmenting {
	struct dff_port *port;
	const struct dff_entry *entry;
};

static DEFINE_PER_CPU(const struct fragmenting *, fragmenting);

static int enter_ipv4_fragment(struct net *net, struct sock *sk, struct sk_buff *piece)
{
	const struct fragmenting *now = this_cpu_read(fragmenting);

	enter(now->port, piece, now->entry);
	/* A tunnel under the port may have fragmented a packet of its own meanwhile. */
	this_cpu_write(fragmenting, now);
	return 0;
}

/* As ip_fragment(), for a smaller MTU. Takes the packet over; returns false if it is lost. */
static bool fragment_ipv4(struct dff_port *port, struct sk_buff *skb, const struct dff_entry *entry,
			  unsigned int mtu)
{
	const struct fragmenting now = { port, entry };
	u16 *largest = &IPCB(skb)->frag_max_size;

	if (ip_hdr(skb)->frag_off & htons(IP_DF) && (!skb->ignore_df || *largest > mtu)) {
		icmp_ndo_send(skb, ICMP_DEST_UNREACH, ICMP_FRAG_NEEDED, htonl(mtu));
		dff_drop(port->dn, skb, TOO_BIG);
		return false;
	}
	*largest = min_not_zero((unsigned int)*largest, mtu);
	this_cpu_write(fragmenting, &now);
	if (ip_do_fragment(dev_net(port->dev), NULL, skb, enter_ipv4_fragment)) {
		dff_count(port->dn, DROP_NO_MEMORY);
		return false;
	}
	dff_count(port->dn, FRAGMENTED);
	return true;
}

/* Section 9.1 step 3 and section 15. Takes the packet over; returns false if it is lost. */
static bool enter_within_mtu(struct dff_port *port, struct sk_buff *skb,
			     const struct dff_entry *entry)
{
	unsigned int mtu = dff_is_ipv4(skb) ? dff_ipv4_mtu(port, skb) : entry_mtu(port, skb, entry);
	int err = -EMSGSIZE;

	if (skb->ip_summed == CHECKSUM_PARTIAL && skb_checksum_help(skb)) {
		dff_drop(port->dn, skb, NO_MEMORY);
		return false;
	}
	if (skb->len <= mtu) {
		enter(port, skb, entry);
		return true;
	}

	if (dff_is_ipv4(skb))
		return fragment_ipv4(port, skb, entry, mtu);
	if (may_fragment(skb, entry, mtu))
		err = fragment(port, skb, entry, mtu);
	if (err == -EMSGSIZE) {
		icmpv6_ndo_send(skb, ICMPV6_PKT_TOOBIG, 0, max(mtu, IPV6_MIN_MTU));
		dff_drop(port->dn, skb, TOO_BIG);
	} else if (err) {
		dff_drop(port->dn, skb, NO_MEMORY);
	} else {
		dff_count(port->dn, FRAGMENTED);
		consume_skb(skb);
	}
	return !err;
}

static void enter_segments(struct dff_port *port, struct sk_buff *skb,
			   const struct dff_entry *entry)
{
	struct sk_buff *segments, *segment, *next;

	segments = skb_gso_segment(skb, 0);
	if (IS_ERR_OR_NULL(segments)) {
		dff_drop(port->dn, skb, NO_MEMORY);
		return;
	}
	consume_skb(skb);

	skb_list_walk_safe(segments, segment, next) {
		skb_mark_not_on_list(segment);
		/* One Packet Too Big speaks for all of them. */
		if (!enter_within_mtu(port, segment, entry)) {
			kfree_skb_list(next);
			break;
		}
	}
}

static unsigned int output_hook(void *priv, struct sk_buff *skb, const struct nf_hook_state *state);

/* IPsec shows a packet before and after its work. A merely bridged one has no real route. */
static bool is_routed_unicast(const struct sk_buff *skb, u8 pf)
{
	bool ipv4 = pf == NFPROTO_IPV4;

	if (!skb_valid_dst(skb) || mf_dst_is_ipsec(skb_dst(skb)) ||
	    skb_dst(skb)->ops->family != pf || dff_is_ipv4(skb) != ipv4)
		return false;
	if (ipv4)
		return skb_rtable(skb)->rt_type == RTN_UNICAST;
	return !ipv6_addr_is_multicast(&ipv6_hdr(skb)->daddr) && !is_neighbor_discovery(skb);
}

static unsigned int offer(struct sk_buff *skb, const struct nf_hook_state *state)
{
	struct nf_hook_state rest;
	struct dff_entry entry;
	struct dff_port *port;

	port = dff_port_find(dff_net_of(state->net), state->out->ifindex);
	if (!port || !is_routed_unicast(skb, state->pf))
		return NF_ACCEPT;

	entry.local = !dff_is_ipv4(skb) &&
		      ipv6_chk_addr(state->net, &ipv6_hdr(skb)->saddr, state->out, 0);
	if (!port->mode->admit(port, skb, &entry))
		return NF_ACCEPT;
	/* Connection tracking confirms its entry in a hook of the last priority too. */
	rest = *state;
	if (mf_nf_run_later_hooks(skb, &rest, output_hook) != 1)
		return NF_STOLEN;
	entry.pass = pass_of(port, skb);

	local_bh_disable();
	if (skb_is_gso(skb))
		enter_segments(port, skb, &entry);
	else
		enter_within_mtu(port, skb, &entry);
	local_bh_enable();
	return NF_STOLEN;
}

static unsigned int output_hook(void *priv, struct sk_buff *skb, const struct nf_hook_state *state)
{
	return dff_policy_is_asking(state) ? NF_ACCEPT : offer(skb, state);
}

static const struct nf_hook_ops output_ops[] = {
	{
		.hook = output_hook,
		.pf = NFPROTO_IPV4,
		.hooknum = NF_INET_POST_ROUTING,
		.priority = NF_IP_PRI_LAST,
	}, {
		.hook = output_hook,
		.pf = NFPROTO_IPV6,
		.hooknum = NF_INET_POST_ROUTING,
		.priority = NF_IP6_PRI_LAST,
	},
};

int dff_output_register(struct net *net)
{
	return nf_register_net_hooks(net, output_ops, ARRAY_SIZE(output_ops));
}

void dff_output_unregister(struct net *net)
{
	nf_unregister_net_hooks(net, output_ops, ARRAY_SIZE(output_ops));
}
