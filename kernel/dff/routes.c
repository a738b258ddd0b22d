// SPDX-License-Identifier: GPL-2.0-only
/* The kernel's IPv6 routes as candidate next hops (RFC 6971 section 11). */
#include <net/ip6_fib.h>
#include <net/ip6_route.h>
#include <net/ipv6_stubs.h>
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

/* Returns false if no route matches. Sets @res->nh only for one that forwards. */
static bool route_lookup(struct mf_dff_net *dn, const struct dff_packet *pkt,
			 struct fib6_result *res)
{
	struct net *net = dn->mn->net;
	struct flowi6 fl6 = {
		.flowi6_iif = pkt->from.ifindex ?: LOOPBACK_IFINDEX,
		.flowi6_l3mdev = pkt->scope,
		.flowi6_mark = pkt->skb->mark,
		.flowi6_uid = sock_net_uid(net, NULL),
		.daddr = *dff_in6(&pkt->hdr.dest),
		.saddr = *dff_in6(&pkt->hdr.orig),
		.flowlabel = ip6_flowinfo(ipv6_hdr(pkt->skb)),
	};

	*res = (struct fib6_result){};
	if (ipv6_stub->fib6_lookup(net, 0, &fl6, res, RT6_LOOKUP_F_HAS_SADDR) ||
	    IS_ERR_OR_NULL(res->f6i) || res->f6i == net->ipv6.fib6_null_entry)
		return false;

	if (res->fib6_type == RTN_UNICAST)
		ipv6_stub->fib6_select_path(net, res, &fl6, 0, false, NULL, 0);
	if (res->fib6_type != RTN_UNICAST)
		res->nh = NULL;
	return true;
}

void dff_routes_find(struct mf_dff_net *dn, const struct dff_packet *pkt,
		     struct dff_candidates *list)
{
	struct route_walk walk = { .dn = dn, .pkt = pkt, .list = list };
	const struct in6_addr *dest = dff_in6(&pkt->hdr.dest);
	struct dst_entry *dst = skb_dst(pkt->skb);
	struct fib6_result res;
	struct dff_port *port;

	/* A tunnel to the next hop's link-local address has one way to go. */
	if (ipv6_addr_type(dest) & IPV6_ADDR_LINKLOCAL) {
		port = dff_port_find(dn, pkt->scope);
		if (port && port->mode == pkt->mode)
			route_add(list, port, dest);
		return;
	}

	/* The route that the sender got knows of its bound device, its uid and its ports. */
	if (dst)
		walk_add(&walk, dst->dev, rt6_nexthop((struct rt6_info *)dst, dest));

	if (!route_lookup(dn, pkt, &res))
		return;
	if (res.nh)
		walk_add(&walk, res.nh->fib_nh_dev,
			 res.nh->fib_nh_gw_family == AF_INET6 ? &res.nh->fib_nh_gw6 : dest);
	walk_tree(&walk, res.f6i);
}

/*
 * Whether the destination is a host behind this router, though its address is
 * the domain's. A route no longer than the domain's prefix, such as a border
 * router's default, says nothing about that.
 */
bool dff_routes_lead_out(struct mf_dff_net *dn, const struct dff_packet *pkt)
{
	struct fib6_result res;
	int domain_len;

	if (!route_lookup(dn, pkt, &res) || !res.nh || !res.nh->fib_nh_dev ||
	    dff_port_find(dn, res.nh->fib_nh_dev->ifindex))
		return false;
	domain_len = dff_config_match(rcu_dereference(dn->config), dff_in6(&pkt->hdr.dest));
	return domain_len >= 0 && res.f6i->fib6_dst.plen > domain_len;
}
