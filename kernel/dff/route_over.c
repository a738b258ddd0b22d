// SPDX-License-Identifier: GPL-2.0-only
/* Route-over: adding the option, or a tunnel with it (RFC 6971 section 14.1), and framing. */
#include <linux/icmpv6.h>
#include <net/addrconf.h>
#include <net/ip6_route.h>
#include <net/l3mdev.h>
#include <net/tcp.h>

#include "forward.h"
#include "neighbor.h"
#include "policy.h"
#include "route_over.h"
#include "route_over_input.h"
#include "routes.h"
#include "unwrap.h"

#define TCP_HEADER_MAX			60
#define TCP_OPTION_AUTHENTICATION	29	/* RFC 5925 */

static struct net_device *route_over_link_dev(struct net_device *dev)
{
	return dev;
}

static int route_over_scope(const struct dff_port *port)
{
	const struct net_device *dev = port->dev;

	if (likely(!netif_is_l3_slave(dev) && !netif_is_l3_master(dev)))
		return 0;
	return l3mdev_master_ifindex_rcu(dev);
}

static bool route_over_hop_valid(const struct dff_port *port, u32 len)
{
	return len == dff_lladdr_len(port->dev);
}

static bool route_over_knows_sender(const struct dff_port *port)
{
	return !dff_lladdr_len(port->dev) || port->dev->header_ops->parse;
}

/* An address of the domain lets the search find another way to that same router. */
static const struct in6_addr *next_hop_exit(struct dff_port *port, const struct dff_config *config,
					    const struct in6_addr *gateway)
{
	const struct dff_neighbor *neighbor;
	int i;

	neighbor = dff_neighbor_find_addr(port->dn, port->dev->ifindex, gateway);
	for (i = 0; neighbor && i < neighbor->addr_count; i++) {
		if (!ipv6_addr_v4mapped(&neighbor->addrs[i]) &&
		    dff_config_match(config, &neighbor->addrs[i]) >= 0)
			return &neighbor->addrs[i];
	}
	return gateway;
}

/* The tunnel exit-point for a destination outside the domain; NULL if it needs none. */
static const struct in6_addr *outside_exit(struct dff_port *port, const struct dff_config *config,
					   const struct sk_buff *skb)
{
	const struct rt6_info *rt = (const struct rt6_info *)skb_dst(skb);
	const struct in6_addr *border;

	/* A host on this very link is reached without crossing the domain. */
	if (!(rt->rt6i_flags & RTF_GATEWAY))
		return NULL;

	border = dff_config_border(config, &ipv6_hdr(skb)->daddr);
	if (border && !ipv6_chk_addr(dev_net(port->dev), border, port->dev, 0))
		return border;
	return next_hop_exit(port, config, &rt->rt6i_gateway);
}

/* A packet with a TTL of 1 is for the link, which the tunnel would take it beyond. */
static bool admit_ipv4(const struct dff_port *port, const struct dff_config *config,
		       const struct iphdr *ip, struct dff_entry *entry)
{
	ipv6_addr_set_v4mapped(ip->daddr, &entry->exit);
	entry->overhead = DFF_TUNNEL_LEN;
	return dff_config_match(config, &entry->exit) >= 0 && dff_is_routable_ipv4(ip) &&
	       !dff_has_ipv4_options(ip) && ip->ttl > 1 && dff_port_has_ipv6(port);
}

static bool route_over_admit(struct dff_port *port, struct sk_buff *skb, struct dff_entry *entry)
{
	const struct dff_config *config = rcu_dereference(port->dn->config);
	const struct ipv6hdr *ip6 = ipv6_hdr(skb);
	const struct in6_addr *exit = &ip6->daddr;
	bool inside, tunnel;

	if (dff_is_ipv4(skb))
		return admit_ipv4(port, config, ip_hdr(skb), entry);
	if (!dff_config_has_ipv6(config) || dff_is_link_local(&ip6->daddr) ||
	    dff_is_link_local(&ip6->saddr) || ipv6_addr_v4mapped(&ip6->daddr))
		return false;

	inside = dff_config_match(config, &ip6->daddr) >= 0;
	if (!inside)
		exit = outside_exit(port, config, skb);
	if (!exit)
		return false;

	/*
	 * The DFF header is a hop-by-hop header of its own, and what follows it as
	 * IPv6-in-IPv6 is unwrapped at the far end. A packet that has either already
	 * gets a tunnel, and so arrives as it was sent.
	 */
	tunnel = !inside || !entry->local || ip6->nexthdr == NEXTHDR_HOP ||
		 ip6->nexthdr == NEXTHDR_IPV6;
	entry->exit = *exit;
	entry->overhead = tunnel ? DFF_TUNNEL_LEN : DFF_OPTION_LEN;
	return true;
}

/* The outer addresses are the inner ones, IPv4-mapped, so a router needs none of its own. */
static void encapsulate_ipv4(struct sk_buff *skb)
{
	const struct iphdr *inner = ip_hdr(skb);
	struct ipv6hdr *outer = skb_push(skb, sizeof(*outer));

	ip6_flow_hdr(outer, inner->tos, 0);
	outer->payload_len = htons(skb->len - sizeof(*outer));
	outer->nexthdr = IPPROTO_IPIP;
	ipv6_addr_set_v4mapped(inner->saddr, &outer->saddr);
	ipv6_addr_set_v4mapped(inner->daddr, &outer->daddr);
	skb->protocol = htons(ETH_P_IPV6);
}

/* RFC 2473 section 5, with the inner packet's traffic class and flow label. */
static int encapsulate(struct dff_port *port, struct sk_buff *skb, const struct in6_addr *exit)
{
	const struct ipv6hdr *inner = ipv6_hdr(skb);
	struct ipv6hdr *outer;
	struct in6_addr source;
	int err;

	if (dff_is_ipv4(skb)) {
		encapsulate_ipv4(skb);
		return 0;
	}
	err = ipv6_dev_get_saddr(dev_net(port->dev), port->dev, exit, 0, &source);
	if (err)
		return err;
	if (dff_is_link_local(&source) && !dff_is_link_local(exit))
		return -EADDRNOTAVAIL;

	if (!ipv6_addr_equal(exit, &inner->daddr))
		skb_dst_drop(skb);
	outer = skb_push(skb, sizeof(*outer));
	put_unaligned(get_unaligned((const __be32 *)inner), (__be32 *)outer);
	outer->payload_len = htons(skb->len - sizeof(*outer));
	outer->nexthdr = NEXTHDR_IPV6;
	outer->saddr = source;
	outer->daddr = *exit;
	return 0;
}

/* MAX_HOP_LIMIT, unless the sender asked for less, as traceroute does. */
static u8 first_hop_limit(const struct dff_config *config, const struct sk_buff *skb)
{
	u8 asked = ipv6_hdr(skb)->hop_limit;

	if (asked == ip6_dst_hoplimit(skb_dst(skb)))
		return config->hop_limit;
	return clamp_t(u8, asked, 1, config->hop_limit);
}

/* The whole TCP header must be linear. */
static bool tcp_is_signed(const struct tcphdr *th)
{
	const u8 *at = (const u8 *)(th + 1), *end = (const u8 *)th + __tcp_hdrlen(th);

	while (end - at >= 2 && *at != TCPOPT_EOL) {
		if (*at == TCPOPT_MD5SIG || *at == TCP_OPTION_AUTHENTICATION)
			return true;
		at += *at == TCPOPT_NOP ? 1 : max_t(u8, at[1], 2);
	}
	return false;
}

/* Return: where the TCP header begins, if it follows the IP header of a whole datagram; else 0. */
static unsigned int tcp_offset(const struct sk_buff *skb)
{
	const struct iphdr *ip = ip_hdr(skb);

	if (dff_is_ipv4(skb))
		return ip->protocol == IPPROTO_TCP && !ip_is_fragment(ip) ? sizeof(*ip) : 0;
	return ipv6_hdr(skb)->nexthdr == NEXTHDR_TCP ? DFF_IPV6_LEN : 0;
}

/*
 * GRO at the next hop holds TCP segments back to merge them, which their sequence numbers
 * in the option rule out. One with PSH is not held, and so overtakes them. With PSH on all,
 * none is held. Segmentation offloads move that flag about as well.
 */
static void tcp_keep_order(struct sk_buff *skb)
{
	unsigned int offset = tcp_offset(skb), len = min(skb->len, offset + TCP_HEADER_MAX);
	struct tcphdr *th;
	__be32 word;

	if (!offset || len < offset + sizeof(*th) || skb_ensure_writable(skb, len))
		return;
	th = (struct tcphdr *)(skb->data + offset);
	if (th->psh || offset + __tcp_hdrlen(th) >= skb->len || tcp_is_signed(th))
		return;
	word = get_unaligned(&tcp_flag_word(th));
	th->psh = 1;
	csum_replace4(&th->check, word, word | TCP_FLAG_PSH);
}

static void route_over_originate(struct dff_port *port, struct sk_buff *skb,
				 const struct dff_entry *entry)
{
	const struct dff_config *config = rcu_dereference(port->dn->config);
	struct dff_packet pkt;

	tcp_keep_order(skb);
	if (skb_cow(skb, entry->overhead + LL_RESERVED_SPACE(port->dev))) {
		dff_drop(port->dn, skb, NO_MEMORY);
		return;
	}

	dff_packet_init(&pkt, port, skb);
	pkt.pass = entry->pass;
	if (entry->overhead == DFF_OPTION_LEN) {
		pkt.hdr.hop_limit = first_hop_limit(config, skb);
	} else {
		if (encapsulate(port, skb, &entry->exit)) {
			dff_drop(port->dn, skb, NO_ADDRESS);
			return;
		}
		pkt.hdr.hop_limit = config->hop_limit;
		dff_count(port->dn, TUNNELED);
	}
	dff_option_insert(skb_push(skb, DFF_OPTION_LEN));
	skb_reset_network_header(skb);

	if (dff_is_link_local(&entry->exit))
		pkt.scope = port->dev->ifindex;
	dff_addr_set(&pkt.hdr.orig, &ipv6_hdr(skb)->saddr, sizeof(struct in6_addr));
	dff_addr_set(&pkt.hdr.dest, &entry->exit, sizeof(struct in6_addr));
	dff_packet_fingerprint(&pkt, DFF_PAYLOAD_OFFSET);
	dff_originate(port, &pkt);
}

static void route_over_report(struct dff_port *port, const struct dff_packet *pkt, u8 type)
{
	dff_route_over_error(port, pkt->skb, type, 0);
}

static struct sk_buff *add_link_header(struct net_device *dev, struct sk_buff *frame,
				       u16 protocol, const struct dff_hop *to)
{
	frame->dev = dev;
	frame->protocol = htons(protocol);
	if (to->len != dff_lladdr_len(dev) ||
	    dev_hard_header(frame, dev, protocol, to->len ? to->addr : dev->broadcast, NULL,
			    frame->len) < 0) {
		kfree_skb(frame);
		return ERR_PTR(-EHOSTUNREACH);
	}
	return frame;
}

static struct sk_buff *route_over_build(struct dff_port *port, struct dff_packet *pkt)
{
	u32 mtu = dff_port_mtu(port);
	struct sk_buff *skb = pkt->skb;
	struct sk_buff *frame;

	if (skb->len > mtu) {
		dff_route_over_error(port, skb, ICMPV6_PKT_TOOBIG, mtu);
		return ERR_PTR(-EMSGSIZE);
	}

	/* This copies only while an earlier frame, or a tap, still shares the bytes. */
	if (skb_cow(skb, LL_RESERVED_SPACE(port->dev)))
		return ERR_PTR(-ENOMEM);
	dff_option_update(skb->data, &pkt->hdr);
	skb_set_transport_header(skb, DFF_PAYLOAD_OFFSET);

	frame = skb_clone(skb, GFP_ATOMIC);
	if (!frame)
		return ERR_PTR(-ENOMEM);
	memset(frame->cb, 0, sizeof(frame->cb));
	return add_link_header(port->dev, frame, ETH_P_IPV6, &pkt->to);
}

static struct sk_buff *route_over_build_ack(struct dff_port *port, const struct dff_packet *pkt,
					    bool brief)
{
	static const struct in6_addr link_local = { .s6_addr = { 0xfe, 0x80 } };
	struct net_device *dev = port->dev;
	struct in6_addr source;
	struct sk_buff *ack;

	ack = alloc_skb(LL_RESERVED_SPACE(dev) + DFF_ACK_LEN + dev->needed_tailroom, GFP_ATOMIC);
	if (!ack)
		return ERR_PTR(-ENOMEM);

	skb_reserve(ack, LL_RESERVED_SPACE(dev));
	skb_reset_network_header(ack);
	if (brief && dev->type == ARPHRD_ETHER) {
		dff_option_write_short_ack(skb_put(ack, DFF_SHORT_ACK_LEN), &pkt->hdr);
		return add_link_header(dev, ack, ETH_P_802_EX1, &pkt->from);
	}

	if (ipv6_dev_get_saddr(dev_net(dev), dev, &link_local, 0, &source))
		source = in6addr_any;
	skb_set_transport_header(ack, DFF_IPV6_LEN);
	dff_option_write_ack(skb_put(ack, DFF_ACK_LEN), source.s6_addr, &pkt->hdr);
	return add_link_header(dev, ack, ETH_P_IPV6, &pkt->from);
}

const struct dff_mode dff_route_over = {
	.link_dev = route_over_link_dev,
	.scope = route_over_scope,
	.hop_valid = route_over_hop_valid,
	.knows_sender = route_over_knows_sender,
	.ingress = dff_route_over_ingress,
	.admit = route_over_admit,
	.originate = route_over_originate,
	.find_routes = dff_routes_find,
	.may_leave = dff_policy_may_leave,
	.report = route_over_report,
	.build = route_over_build,
	.build_ack = route_over_build_ack,
};
