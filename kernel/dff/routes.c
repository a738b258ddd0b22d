// SPDX-License-Identifier: GPL-2.0-only
/* The kernel's routes as candidate next hops (RFC 6971 section 11). */
#include <net/dst_metadata.h>
#include <net/fib_rules.h>
#include <net/ip6_fib.h>
#include <net/ip6_route.h>
#include <net/l3mdev.h>
#include <net/ndisc.h>
#include <net/nexthop.h>

#include "neighbor.h"
#include "routes.h"
#include "routes_ipv4.h"
#include "unwrap.h"

struct route_walk {
	struct mf_dff_net *dn;
	const struct dff_packet *pkt;
	struct dff_candidates *list;
};

/* Looks the gateway up in the neighbour table, which also keeps its reachability checked. */
static bool resolve(struct net_device *dev, const struct in6_addr *gateway, struct dff_hop *hop)
{
	u8 lladdr[MAX_ADDR_LEN] __uninitialized;
	struct neighbour *neigh;

	neigh = ipv6_addr_v4mapped(gateway) ? ip_neigh_gw4(dev, gateway->s6_addr32[3]) :
					      ip_neigh_gw6(dev, gateway);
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

static bool is_listed(const struct dff_candidates *list, int ifindex,
		      const struct in6_addr *gateway)
{
	const struct dff_route *route;

	for (route = list->routes; route < list->routes + list->route_count; route++) {
		if (route->hop.ifindex == ifindex &&
		    ipv6_addr_equal(dff_in6(&route->gateway), gateway))
			return true;
	}
	return false;
}

static void route_add(struct dff_candidates *list, struct dff_port *port,
		      const struct in6_addr *gateway)
{
	struct dff_route *route = &list->routes[list->route_count++];

	dff_addr_set(&route->gateway, gateway, sizeof(*gateway));
	route_resolve(port, route);
}

static void walk_add_new(struct route_walk *walk, int ifindex, const struct in6_addr *gateway)
{
	struct dff_port *port = dff_port_find(walk->dn, ifindex);

	if (dff_port_serves(port, walk->pkt))
		route_add(walk->list, port, gateway);
}

static void walk_add(struct route_walk *walk, const struct net_device *dev,
		     const struct in6_addr *gateway)
{
	if (dev && walk->list->route_count < DFF_MAX_ROUTES &&
	    !is_listed(walk->list, dev->ifindex, gateway))
		walk_add_new(walk, dev->ifindex, gateway);
}

/*
 * Only gateways count as alternatives. The mesh's prefix is often on-link as
 * well, and soliciting a destination that a better route puts several hops
 * away would fill the channel and delay every detour.
 */
static int walk_nexthop(struct fib6_nh *nh, void *data)
{
	if (nh->fib_nh_gw_family == AF_INET6 && !(nh->fib_nh_flags & RTNH_F_DEAD) &&
	    !nh->fib_nh_lws)
		walk_add(data, nh->fib_nh_dev, &nh->fib_nh_gw6);
	return 0;
}

static bool route_covers(const struct fib6_info *route, const struct in6_addr *dest)
{
	return route->fib6_type == RTN_UNICAST && !fib6_check_expired(route) &&
	       ipv6_prefix_equal(&route->fib6_dst.addr, dest, route->fib6_dst.plen);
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
			if (!route_covers(route, dest))
				continue;
			if (route->nh)
				nexthop_for_each_fib6_nh(route->nh, walk_nexthop, walk);
			else
				walk_nexthop(route->fib6_nh, walk);
		}
	}
}

/* Gives @skb the route that ip6_route_input() would, had it come by @iif. It holds under RCU. */
static void route_lookup(struct net *net, struct sk_buff *skb, int iif)
{
	int flags = RT6_LOOKUP_F_HAS_SADDR | RT6_LOOKUP_F_DST_NOREF;
	const struct ipv6hdr *ip6 = ipv6_hdr(skb);
	struct flow_keys keys __uninitialized;
	struct flowi6 fl6 = {
		.flowi6_iif = iif,
		.flowi6_mark = skb->mark,
		.flowi6_proto = ip6->nexthdr,
		.daddr = ip6->daddr,
		.saddr = ip6->saddr,
		.flowlabel = ip6_flowinfo(ip6),
	};

	fib6_rules_early_flow_dissect(net, skb, &fl6, &keys);
	skb_dst_drop(skb);
	skb_dst_set_noref(skb, ip6_route_input_lookup(net, net->loopback_dev, &fl6, skb, flags));
}

/*
 * Likewise, for a packet that has come by @port. Rules and multipath routes look at more than its
 * addresses, and where forwarding is off the choice follows the neighbour table.
 */
void dff_route_input(struct dff_port *port, struct sk_buff *skb, int iif)
{
	struct net *net = dev_net(port->dev);
	const struct dff_route_key key = {
		.source = ipv6_hdr(skb)->saddr,
		.dest = ipv6_hdr(skb)->daddr,
		.generation = rt_genid_ipv6(net),
		.rest = dff_route_key_rest(false, 0),
	};
	bool by_key = iif == port->dev->ifindex && !fib6_has_custom_rules(net) &&
		      READ_ONCE(net->ipv6.devconf_all->forwarding);
	struct dst_entry *cached = by_key ? dff_route_cache_get(port->routes, &key) : NULL;
	const struct fib6_info *route;
	struct rt6_info *rt;

	if (cached) {
		skb_dst_drop(skb);
		skb_dst_set_noref(skb, cached);
		return;
	}
	route_lookup(net, skb, iif);
	rt = (struct rt6_info *)skb_dst(skb);
	route = rcu_dereference(rt->from);
	if (!by_key || !route ||
	    (route->nh ? nexthop_is_multipath(route->nh) : READ_ONCE(route->fib6_nsiblings)))
		return;
	dff_route_cache_reserve(port->routes, &key);
	dff_route_cache_fill(port->routes, &key, &rt->dst, rt6_get_cookie(rt));
}

/*
 * Where forwarding is off, Linux passes over a route whose gateway is not answering.
 * The search must know of that one, to keep its gateway for last.
 */
static const struct fib6_info *longest_match(const struct fib6_info *best,
					     const struct in6_addr *dest)
{
	const struct fib6_node *node = rcu_dereference(best->fib6_node);
	const struct fib6_info *route;

	while (node && node->fn_bit < 128) {
		if (dest->s6_addr[node->fn_bit / 8] & 0x80 >> node->fn_bit % 8)
			node = rcu_dereference(node->right);
		else
			node = rcu_dereference(node->left);
		route = node && node->fn_flags & RTN_RTINFO ? rcu_dereference(node->leaf) : NULL;
		if (route && route->fib6_dst.plen > best->fib6_dst.plen &&
		    route_covers(route, dest))
			best = route;
	}
	return best;
}

/* Linux shows a module only the best of the IPv4 routes that cover a destination. */
static void walk_ipv4(struct route_walk *walk)
{
	const struct net_device *dev;
	struct in6_addr gateway;

	dev = dff_ipv4_next_hop(walk->dn->mn->net, walk->pkt->skb, dff_route_iif(walk->pkt),
				&gateway);
	walk_add(walk, dev, &gateway);
}

/* @list must have no routes yet. */
void dff_routes_find(struct mf_dff_net *dn, const struct dff_packet *pkt,
		     struct dff_candidates *list)
{
	struct route_walk walk = { .dn = dn, .pkt = pkt, .list = list };
	const struct in6_addr *dest = dff_in6(&pkt->hdr.dest);
	const struct fib6_info *chosen, *best;
	struct dff_port *port;
	struct rt6_info *rt;

	if (dff_is_ipv4_tunnel(pkt->skb)) {
		walk_ipv4(&walk);
		return;
	}

	/* A tunnel to the next hop's link-local address has one way to go. */
	if (dff_is_link_local(dest)) {
		port = dff_port_find(dn, pkt->scope);
		if (port && port->mode == pkt->mode)
			route_add(list, port, dest);
		return;
	}

	/* The route that the sender got knows of its bound device and its uid. */
	if (!skb_valid_dst(pkt->skb)) {
		/* The device that it came by may have gone while it waited. */
		pkt->skb->dev = dn->mn->net->loopback_dev;
		route_lookup(dn->mn->net, pkt->skb, dff_route_iif(pkt));
	}
	rt = (struct rt6_info *)skb_dst(pkt->skb);
	chosen = rcu_dereference(rt->from);
	if (rt->dst.error || !chosen)
		return;
	best = longest_match(chosen, dest);
	if (best == chosen || dff_hop_is_self(&pkt->from))
		walk_add(&walk, rt->dst.dev, rt6_nexthop(rt, dest));
	walk_tree(&walk, best);
}

/*
 * Whether a rule with @action may have kept a packet from a routing table. A module cannot ask
 * which rule has matched. One that comes after the last table, as netifd's do on OpenWrt, meets
 * only packets that have no route, unless a "goto" leads there.
 */
static bool rule_may_refuse(struct net *net, u8 action)
{
#ifdef CONFIG_IPV6_MULTIPLE_TABLES
	bool found = false, jumps = false;
	const struct fib_rule *rule;

	if (!fib6_has_custom_rules(net))
		return false;
	list_for_each_entry_rcu(rule, &net->ipv6.fib6_rules_ops->rules_list, list) {
		found |= rule->action == action;
		jumps |= rule->action == FR_ACT_GOTO;
		if (found && (jumps || rule->action == FR_ACT_TO_TBL))
			return true;
	}
#endif
	return false;
}

/*
 * Whether @skb's route forbids it. Having none at all does not, and the search is then
 * on its own. A rule that says "unreachable" gives the same route as that, though.
 */
bool dff_route_rejects(struct net *net, const struct sk_buff *skb)
{
	const struct dst_entry *route = skb_dst(skb);

	if (route == &net->ipv6.ip6_null_entry->dst)
		return rule_may_refuse(net, FR_ACT_UNREACHABLE);
	if (mf_ip6_is_failed_policy(net, route))
		return rule_may_refuse(net, FR_ACT_FAILED_POLICY);
	return route->error;
}

/*
 * Whether @skb's route takes it out of the domain here: to this host, into an encapsulation,
 * or by another device. The last needs a routing rule that chose the table, or a route to
 * a host behind this router whose address is the domain's. One no longer than the domain's
 * prefix, such as a border router's default, says nothing about that.
 */
bool dff_route_leads_out(struct mf_dff_net *dn, const struct sk_buff *skb)
{
	const struct rt6_info *rt = (const struct rt6_info *)skb_dst(skb);
	const struct fib6_info *route = rcu_dereference(rt->from);
	int domain_len;

	if (rt->dst.error || !route)
		return false;
	if (rt->dst.lwtstate)
		return true;
	if (dff_port_find(dn, rt->dst.dev->ifindex))
		return false;
	if (route->fib6_table->tb6_id != (l3mdev_fib_table(skb->dev) ?: RT6_TABLE_MAIN))
		return true;
	domain_len = dff_config_match(rcu_dereference(dn->config), &ipv6_hdr(skb)->daddr);
	return domain_len >= 0 && route->fib6_dst.plen > domain_len;
}
