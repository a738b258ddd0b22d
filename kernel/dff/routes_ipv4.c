// SPDX-License-Identifier: GPL-2.0-only
/*
 * An IPv4 packet's tunnel is addressed to its destination, and every router on the way follows its
 * own IPv4 routes. So no router needs to know which other router a host is behind.
 */
#include <linux/inetdevice.h>
#include <net/dst_metadata.h>
#include <net/fib_rules.h>
#include <net/ip.h>
#include <net/ip_fib.h>
#include <net/nexthop.h>

#include "routes_ipv4.h"
#include "unwrap.h"

/* The IPv4 header must be linear, in or out of its tunnel. */
static const struct iphdr *ipv4_header(const struct sk_buff *skb)
{
	return (const struct iphdr *)(skb->data + (dff_is_ipv4(skb) ? 0 : DFF_TUNNEL_LEN));
}

/* Routing rules may ask for them. */
static void read_ports(const struct sk_buff *skb, const struct iphdr *ip, __be16 ports[2])
{
	int offset = proto_ports_offset(ip->protocol);

	if (offset >= 0 && !ip_is_fragment(ip))
		skb_copy_bits(skb, (const u8 *)ip - skb->data + ip->ihl * 4 + offset, ports,
			      2 * sizeof(*ports));
}

/* Return: 0, or the error of the route or rule that @skb would meet, had it come by @iif. */
static int lookup(struct net *net, const struct sk_buff *skb, int iif, struct fib_result *result)
{
	const struct iphdr *ip = ipv4_header(skb);
	struct flowi4 fl4 = {};
	__be16 ports[2] = {};

	read_ports(skb, ip, ports);
	flowi4_init_output(&fl4, 0, skb->mark, ip->tos & INET_DSCP_MASK, RT_SCOPE_UNIVERSE,
			   ip->protocol, 0, ip->daddr, ip->saddr, ports[1], ports[0],
			   sock_net_uid(net, NULL));
	fl4.flowi4_iif = iif;
	return fib_lookup(net, &fl4, result, 0);
}

/*
 * Return: false if the route of @ip, which has come by @port, must be looked up in any case. Rules
 * look at more than a key has, and under disable_policy the lookup leaves a note in the packet.
 */
static bool route_key(const struct dff_port *port, const struct iphdr *ip,
		      struct dff_route_key *key)
{
	struct in_device *in_dev = __in_dev_get_rcu(port->dev);
	struct net *net = dev_net(port->dev);

	if (fib4_has_custom_rules(net) || !in_dev || !IN_DEV_FORWARD(in_dev) ||
	    IN_DEV_ORCONF(in_dev, NOPOLICY))
		return false;
	ipv6_addr_set_v4mapped(ip->saddr, &key->source);
	ipv6_addr_set_v4mapped(ip->daddr, &key->dest);
	key->generation = rt_genid_ipv4(net);
	key->rest = dff_route_key_rest(true, min_t(u32, IN_DEV_RPFILTER(in_dev), 2) << 8 |
				       (ip->tos & INET_DSCP_MASK) | IN_DEV_ACCEPT_LOCAL(in_dev));
	return true;
}

/* As ip_route_input_noref(), for @skb out of its tunnel. Return: false if Linux refuses it. */
bool dff_ipv4_route_input(struct dff_port *port, struct sk_buff *skb)
{
	struct dff_route_key key __uninitialized;
	const struct iphdr *ip = ip_hdr(skb);
	bool by_key = route_key(port, ip, &key);
	struct dst_entry *cached = by_key ? dff_route_cache_get(port->routes, &key) : NULL;

	if (cached) {
		skb_dst_set_noref(skb, cached);
		return true;
	}
	if (ip_route_input_noref(skb, ip->daddr, ip->saddr, inet_dsfield_to_dscp(ip->tos),
				 port->dev))
		return false;
	if (by_key && skb_rtable(skb)->rt_type == RTN_UNICAST)
		dff_route_cache_fill(port->routes, &key, skb_dst(skb), 0);
	return true;
}

/**
 * dff_ipv4_next_hop() - the best route's next hop
 * @net: the namespace
 * @skb: an IPv4 packet in its tunnel. If it still has a route, that one counts.
 * @iif: the device that routing rules see it come by
 * @gateway: gets the next hop's address, which may be of either family
 *
 * Return: the route's device, or NULL if there is no route.
 */
const struct net_device *dff_ipv4_next_hop(struct net *net, const struct sk_buff *skb, int iif,
					   struct in6_addr *gateway)
{
	const struct fib_nh_common *nh;
	struct fib_result result;
	const struct rtable *rt;

	if (skb_valid_dst(skb)) {
		rt = skb_rtable(skb);
		if (rt->rt_gw_family == AF_INET6)
			*gateway = rt->rt_gw6;
		else
			ipv6_addr_set_v4mapped(rt_nexthop(rt, ipv4_header(skb)->daddr), gateway);
		return rt->dst.error ? NULL : rt->dst.dev;
	}

	if (lookup(net, skb, iif, &result) || result.type != RTN_UNICAST)
		return NULL;
	nh = FIB_RES_NHC(result);
	if (nh->nhc_gw_family == AF_INET6)
		*gateway = nh->nhc_gw.ipv6;
	else
		ipv6_addr_set_v4mapped(nh->nhc_gw.ipv4 ?: ipv4_header(skb)->daddr, gateway);
	return nh->nhc_dev;
}

/**
 * dff_ipv4_egress() - where the routes take a packet that has come in a tunnel
 * @port: the one that it has come by
 * @skb: the IPv4 packet, in or out of the tunnel
 * @iif: the device that routing rules see it come by
 *
 * The tunnel ends at the destination, and where the route leads into an encapsulation or by a
 * device without DFF. A route that is shorter than the domain's prefix, such as a gateway's
 * default, says nothing about where the destination is, unless a routing rule chose its table.
 * The tunnel also ends if this router would not have begun it: Linux then forwards the packet.
 *
 * Return: the route's device; 0 if there is no route; -1 if the tunnel ends here.
 */
int dff_ipv4_egress(struct dff_port *port, const struct sk_buff *skb, int iif)
{
	struct dff_route_key key __uninitialized;
	const struct iphdr *ip = ipv4_header(skb);
	struct fib_result result;
	struct mf_dff_net *dn = port->dn;
	const struct fib_nh_common *nh;
	const struct dst_entry *cached;
	struct in6_addr dest;
	int domain_len;
	bool by_key;

	ipv6_addr_set_v4mapped(ip->daddr, &dest);
	domain_len = dff_config_match(rcu_dereference(dn->config), &dest);
	if (domain_len < 0 || dff_has_ipv4_options(ip))
		return -1;
	by_key = route_key(port, ip, &key);
	cached = by_key ? dff_route_cache_get(port->routes, &key) : NULL;
	if (cached && dff_port_find(dn, cached->dev->ifindex))
		return cached->dev->ifindex;
	if (lookup(dn->mn->net, skb, iif, &result))
		return 0;

	nh = FIB_RES_NHC(result);
	if (result.type != RTN_UNICAST || nh->nhc_lwtstate)
		return -1;
	if (!dff_port_find(dn, nh->nhc_oif) &&
	    (result.table->tb_id != (l3mdev_fib_table(skb->dev) ?: RT_TABLE_MAIN) ||
	     MF_MAPPED_BITS + result.prefixlen >= domain_len))
		return -1;
	if (by_key && fib_info_num_path(result.fi) == 1)
		dff_route_cache_reserve(port->routes, &key);
	return nh->nhc_oif;
}

/*
 * As dff_route_rejects(), for the input route of a packet that came by @port. Forwarding that is
 * turned off rejects too. Without a route Linux has not checked the source, so rp_filter does.
 */
bool dff_ipv4_route_rejects(const struct dff_port *port, const struct sk_buff *skb)
{
	struct in_device *in_dev = __in_dev_get_rcu(port->dev);

	if (skb_dst(skb)->error != ENETUNREACH)
		return skb_dst(skb)->error;
#ifdef CONFIG_IP_MULTIPLE_TABLES
	if (fib4_has_custom_rules(dev_net(port->dev))) {
		const struct fib_rule *rule;

		list_for_each_entry_rcu(rule, &dev_net(port->dev)->ipv4.rules_ops->rules_list, list)
			if (rule->action == FR_ACT_UNREACHABLE)
				return true;
	}
#endif
	return !in_dev || IN_DEV_RPFILTER(in_dev);
}

/*
 * The largest IPv4 packet that @skb's route takes through @port. What was set for the link or
 * the route is for the wire. A path MTU has been learnt with room left for the tunnel.
 */
unsigned int dff_ipv4_mtu(const struct dff_port *port, const struct sk_buff *skb)
{
	const struct dst_entry *route = skb_dst(skb);
	unsigned int wire = min_not_zero(dff_port_mtu(port), dst_metric_raw(route, RTAX_MTU));

	return min(ip_dst_mtu_maybe_forward(route, IPCB(skb)->flags & IPSKB_FORWARDED),
		   max_t(unsigned int, wire, IPV4_MIN_MTU + DFF_TUNNEL_LEN) - DFF_TUNNEL_LEN);
}
