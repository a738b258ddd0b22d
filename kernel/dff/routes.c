// SPDX-License-Identifier: GPL-2.0-only
/* The kernel's IPv6 routes as candidate next hops (RFC 6971 section 11). */
#include <net/dst_metadata.h>
#include <net/ip6_fib.h>
#include <net/ip6_route.h>
#include <net/ndisc.h>
#include <net/nexthop.h>

#include "neighbor.h"
#include "route_over.h"

struct route_walk {
	struct mf_dff_net *dn;
	const struct dff_packet *pkt;
	struct dff_candidates *list;
};

/* Looks the gateway up in the neighbour table, which also keeps its reachability checked. */
static bool resolve(struct net_device *dev, const struct in6_addr *gateway, struct dff_hop *hop)
{
	u8 lladdr[MAX_ADDR_LEN];
	struct neighbour *neigh;

	neigh = ip_neigh_gw6(dev, gateway);
	if (IS_ERR(neigh))
		return false;
	neigh_event_send(neigh, NULL);
	if (!(READ_ONCE(neigh->nud_state) & NUD_VALID))
		return false;

	neigh_ha_snapshot(lladdr, neigh, dev);
	dff_hop_set(hop, dev->ifindex, lladdr, dev->addr_len);
	return true;
}

static void route_resolve(struct dff_port *port, struct dff_route *route)
{
	const struct in6_addr *gateway = dff_in6(&route->gateway);
	const struct dff_neighbor *neighbor;

	route->hop = (struct dff_hop){ .ifindex = port->dev->ifindex };
	route->resolved = !dff_lladdr_len(port->dev) || resolve(port->dev, gateway, &route->hop);
	if (route->resolved)
		return;

	/* Without feedback, failing to resolve is the only sign that a listed neighbour is gone. */
	neighbor = dff_neighbor_find_addr(port->dn, port->dev->ifindex, gateway);
	if (neighbor && neighbor->hop.len == port->dev->addr_len) {
		route->hop = neighbor->hop;
		route->resolved = dff_port_feedback_from(port, neighbor, false) !=
				  MANETFWD_FEEDBACK_NONE;
	}
}

static void route_add(struct dff_candidates *list, struct dff_port *port,
		      const struct in6_addr *gateway)
{
	struct dff_route *route;

	if (list->route_count == DFF_MAX_ROUTES)
		return;
	for (route = list->routes; route < list->routes + list->route_count; route++) {
		if (route->hop.ifindex == port->dev->ifindex &&
		    ipv6_addr_equal(dff_in6(&route->gateway), gateway))
			return;
	}
	dff_addr_set(&route->gateway, gateway, sizeof(*gateway));
	route_resolve(port, route);
	list->route_count++;
}

static void walk_add(struct route_walk *walk, const struct net_device *dev,
		     const struct in6_addr *gateway)
{
	struct dff_port *port = dev ? dff_port_find(walk->dn, dev->ifindex) : NULL;

	if (dff_port_serves(port, walk->pkt))
		route_add(walk->list, port, gateway);
}

/*
 * Only gateways count as alternatives. The mesh's prefix is often on-link as
 * well, and soliciting a destination that a better route puts several hops
 * away would fill the channel and delay every detour.
 */
static int walk_nexthop(struct fib6_nh *nh, void *data)
{
	if (nh->fib_nh_gw_family == AF_INET6 && !(nh->fib_nh_flags & RTNH_F_DEAD))
		walk_add(data, nh->fib_nh_dev, &nh->fib_nh_gw6);
	return 0;
}

/* Every route that covers the destination: longest prefix first, then by metric. */
static void walk_tree(struct route_walk *walk, const struct fib6_info *best)
{
	const struct in6_addr *dest = dff_in6(&walk->pkt->hdr.dest);
	struct fib6_node *node;
	struct fib6_info *route;

	for (node = rcu_dereference(best->fib6_node); node; node = rcu_dereference(node->parent)) {
		if (!(node->fn_flags & RTN_RTINFO))
			continue;
		for (route = rcu_dereference(node->leaf); route;
		     route = rcu_dereference(route->fib6_next)) {
			if (route->fib6_type != RTN_UNICAST || fib6_check_expired(route) ||
			    !ipv6_prefix_equal(&route->fib6_dst.addr, dest, route->fib6_dst.plen))
				continue;
			if (route->nh)
				nexthop_for_each_fib6_nh(route->nh, walk_nexthop, walk);
			else
				walk_nexthop(route->fib6_nh, walk);
		}
	}
}

static void flow_init(struct flowi6 *fl6, struct net *net, struct sk_buff *skb, int iif)
{
	const struct ipv6hdr *ip6 = ipv6_hdr(skb);
	struct flow_keys keys;

	*fl6 = (struct flowi6){
		.flowi6_iif = iif,
		.flowi6_mark = skb->mark,
		.flowi6_proto = ip6->nexthdr,
		.daddr = ip6->daddr,
		.saddr = ip6->saddr,
		.flowlabel = ip6_flowinfo(ip6),
	};
	fib6_rules_early_flow_dissect(net, skb, fl6, &keys);
}

/* Gives @skb the route that ip6_route_input() would, had it come by @iif. It holds under RCU. */
void dff_route_input(struct net *net, struct sk_buff *skb, int iif)
{
	int flags = RT6_LOOKUP_F_HAS_SADDR | RT6_LOOKUP_F_DST_NOREF;
	struct flowi6 fl6;

	flow_init(&fl6, net, skb, iif);
	skb_dst_drop(skb);
	skb_dst_set_noref(skb, ip6_route_input_lookup(net, net->loopback_dev, &fl6, skb, flags));
}

void dff_routes_find(struct mf_dff_net *dn, const struct dff_packet *pkt,
		     struct dff_candidates *list)
{
	struct route_walk walk = { .dn = dn, .pkt = pkt, .list = list };
	const struct in6_addr *dest = dff_in6(&pkt->hdr.dest);
	const struct fib6_info *best;
	struct dff_port *port;
	struct rt6_info *rt;

	/* A tunnel to the next hop's link-local address has one way to go. */
	if (ipv6_addr_type(dest) & IPV6_ADDR_LINKLOCAL) {
		port = dff_port_find(dn, pkt->scope);
		if (port && port->mode == pkt->mode)
			route_add(list, port, dest);
		return;
	}

	/* The route that the sender got knows of its bound device and its uid. */
	if (!skb_valid_dst(pkt->skb))
		dff_route_input(dn->mn->net, pkt->skb, dff_route_iif(pkt));
	rt = (struct rt6_info *)skb_dst(pkt->skb);
	best = rcu_dereference(rt->from);
	if (rt->dst.error || !best)
		return;
	walk_add(&walk, rt->dst.dev, rt6_nexthop(rt, dest));
	walk_tree(&walk, best);
}

/*
 * Whether @skb's route says that its destination is a host behind this router, though
 * its address is the domain's. A route no longer than the domain's prefix, such as a
 * border router's default, says nothing about that.
 */
bool dff_route_leads_out(struct mf_dff_net *dn, const struct sk_buff *skb)
{
	const struct rt6_info *rt = (const struct rt6_info *)skb_dst(skb);
	const struct fib6_info *route = rcu_dereference(rt->from);
	int domain_len;

	if (rt->dst.error || !route || dff_port_find(dn, rt->dst.dev->ifindex))
		return false;
	domain_len = dff_config_match(rcu_dereference(dn->config), &ipv6_hdr(skb)->daddr);
	return domain_len >= 0 && route->fib6_dst.plen > domain_len;
}
