// SPDX-License-Identifier: GPL-2.0-only
/* Route-over: getting at the packet as its source sent it. */
#include <linux/icmpv6.h>
#include <net/icmp.h>
#include <net/inet_ecn.h>
#include <net/ip6_route.h>

#include "unwrap.h"

/* Whether a router may pass on a packet with these addresses (RFC 4291 section 2.5). */
bool dff_is_routable(const struct ipv6hdr *ip6)
{
	int types = dff_addr_type(&ip6->saddr) | dff_addr_type(&ip6->daddr);

	return !(types & (IPV6_ADDR_MULTICAST | IPV6_ADDR_LOOPBACK | IPV6_ADDR_LINKLOCAL)) &&
	       !ipv6_addr_any(&ip6->saddr) && !ipv6_addr_any(&ip6->daddr);
}

bool dff_is_routable_ipv4(const struct iphdr *ip)
{
	return mf_ipv4_is_routable(ip->saddr) && mf_ipv4_is_routable(ip->daddr);
}

/* With the checks of ip_rcv_core(), which a relay's chains rely on. */
static int unwrap_ipv4(struct sk_buff *skb, bool congested)
{
	struct iphdr *ip;

	if (skb_ensure_writable(skb, DFF_TUNNEL_LEN + sizeof(*ip)))
		return -EINVAL;
	ip = __skb_pull(skb, DFF_TUNNEL_LEN);
	skb_reset_network_header(skb);
	if (ip->version != 4 || ip->ihl < sizeof(*ip) / 4 || !pskb_may_pull(skb, ip->ihl * 4))
		return -EINVAL;
	ip = ip_hdr(skb);
	if (ip_fast_csum(ip, ip->ihl) || ntohs(ip->tot_len) != skb->len ||
	    !dff_is_routable_ipv4(ip))
		return -EINVAL;

	skb->protocol = htons(ETH_P_IP);
	skb_set_transport_header(skb, ip->ihl * 4);
	if (congested)
		IP_ECN_set_ce(ip);
	skb_clear_hash(skb);
	return 0;
}

/* Leaves the packet as it was before it entered the domain. Its head must be writable. */
int dff_unwrap(struct sk_buff *skb)
{
	bool congested = INET_ECN_is_ce(ipv6_get_dsfield(ipv6_hdr(skb)));
	bool tunnel = dff_is_tunnel(skb);

	if (skb->ip_summed != CHECKSUM_PARTIAL)
		skb->ip_summed = CHECKSUM_NONE;
	if (dff_is_ipv4_tunnel(skb))
		return unwrap_ipv4(skb, congested);
	if (tunnel && skb_ensure_writable(skb, DFF_TUNNEL_LEN + DFF_IPV6_LEN))
		return -EINVAL;
	if (!tunnel)
		dff_option_remove(skb->data);
	__skb_pull(skb, tunnel ? DFF_TUNNEL_LEN : DFF_OPTION_LEN);
	skb_reset_network_header(skb);
	skb_set_transport_header(skb, DFF_IPV6_LEN);
	if (!tunnel)
		return 0;

	/* What comes out of a tunnel looks as if a neighbour had sent it. */
	if (ipv6_hdr(skb)->version != 6 ||
	    DFF_IPV6_LEN + ntohs(ipv6_hdr(skb)->payload_len) > skb->len ||
	    !dff_is_routable(ipv6_hdr(skb)))
		return -EINVAL;
	if (congested)
		IP6_ECN_set_ce(skb, ipv6_hdr(skb));
	skb_clear_hash(skb);
	return 0;
}

/* Gives an unwrapped packet a route that says no more than "by @dev". */
bool dff_route_by_device(struct sk_buff *skb, struct net_device *dev)
{
	struct rt6_info *rt6;
	struct rtable *rt;

	skb_dst_drop(skb);
	if (dff_is_ipv4(skb)) {
		rt = rt_dst_alloc(dev, 0, RTN_UNICAST, false);
		if (rt)
			skb_dst_set(skb, &rt->dst);
	} else {
		rt6 = ip6_dst_alloc(dev_net(dev), dev, 0);
		if (rt6)
			skb_dst_set(skb, &rt6->dst);
	}
	return skb_dst(skb);
}

static void send_ipv4_error(struct sk_buff *quote, u8 type, u32 mtu)
{
	memset(IPCB(quote), 0, sizeof(*IPCB(quote)));
	if (!dff_route_by_device(quote, quote->dev))
		return;
	if (type != ICMPV6_PKT_TOOBIG)
		icmp_send(quote, ICMP_DEST_UNREACH, ICMP_HOST_UNREACH, 0);
	else if (ip_hdr(quote)->frag_off & htons(IP_DF))
		icmp_send(quote, ICMP_DEST_UNREACH, ICMP_FRAG_NEEDED, htonl(mtu - DFF_TUNNEL_LEN));
}

/*
 * Sends an ICMPv6 error, or for IPv4 its like, that quotes the packet as its source
 * knows it. For a tunnel that is the inner packet, whose source alone can make it smaller
 * (section 15); a tunnel's own hop limit is no concern of that source.
 */
void dff_route_over_error(struct dff_port *port, const struct sk_buff *skb, u8 type, u32 mtu)
{
	u8 code = type == ICMPV6_DEST_UNREACH ? ICMPV6_ADDR_UNREACH : 0;
	struct sk_buff *quote;

	if (type == ICMPV6_TIME_EXCEED && dff_is_tunnel(skb))
		return;
	quote = skb_copy(skb, GFP_ATOMIC);
	if (!quote)
		return;

	quote->dev = port->dev;
	if (dff_is_ipv4_tunnel(quote)) {
		if (!dff_unwrap(quote))
			send_ipv4_error(quote, type, mtu);
	} else if (!dff_unwrap(quote)) {
		if (mtu)
			mtu = max_t(int, mtu - (skb->len - quote->len), IPV6_MIN_MTU);
		skb_dst_drop(quote);
		memset(IP6CB(quote), 0, sizeof(*IP6CB(quote)));
		IP6CB(quote)->iif = port->dev->ifindex;
		icmpv6_send(quote, type, code, mtu);
	}
	consume_skb(quote);
}

enum dff_frame dff_parse(const struct sk_buff *skb, struct dff_header *hdr)
{
	unsigned int avail = min_t(unsigned int, skb->len, DFF_ACK_LEN);
	u8 buffer[DFF_ACK_LEN] __uninitialized;

	return dff_option_parse(skb_header_pointer(skb, 0, avail, buffer), avail, skb->len, hdr);
}
