/* SPDX-License-Identifier: GPL-2.0-only */
/* Route-over: reading a packet, and taking its DFF header off. */
#ifndef _MANETFWD_DFF_UNWRAP_H
#define _MANETFWD_DFF_UNWRAP_H

#include <net/ip.h>

#include "option.h"
#include "port.h"

/* Every &struct dff_addr of this mode is one. */
static inline const struct in6_addr *dff_in6(const struct dff_addr *addr)
{
	return (const struct in6_addr *)addr->bytes;
}

/* Most addresses are global or unique local, and their first byte shows it. */
static inline int dff_addr_type(const struct in6_addr *addr)
{
	return likely(addr->s6_addr[0] && addr->s6_addr[0] < 0xfe) ? IPV6_ADDR_UNICAST :
								     ipv6_addr_type(addr);
}

static inline bool dff_is_link_local(const struct in6_addr *addr)
{
	return dff_addr_type(addr) & IPV6_ADDR_LINKLOCAL;
}

/* Of a packet that has no DFF header: before it enters the domain, or after dff_unwrap(). */
static inline bool dff_is_ipv4(const struct sk_buff *skb)
{
	return skb->protocol == htons(ETH_P_IP);
}

/* Each router must act on them, so such packets are left to Linux. */
static inline bool dff_has_ipv4_options(const struct iphdr *ip)
{
	return ip->ihl != sizeof(*ip) / 4;
}

/*
 * The skb starts with the IPv6 header, and the option is linear. IPv4 in IPv6 to any other address
 * is some host's own tunnel, and ordinary IPv6 to us.
 */
static inline bool dff_is_ipv4_tunnel(const struct sk_buff *skb)
{
	return skb->data[DFF_IPV6_LEN] == IPPROTO_IPIP &&
	       ipv6_addr_v4mapped(&((const struct ipv6hdr *)skb->data)->daddr);
}

/* Likewise. */
static inline bool dff_is_tunnel(const struct sk_buff *skb)
{
	return skb->data[DFF_IPV6_LEN] == NEXTHDR_IPV6 || dff_is_ipv4_tunnel(skb);
}

enum dff_frame dff_parse(const struct sk_buff *skb, struct dff_header *hdr);
bool dff_is_routable(const struct ipv6hdr *ip6);
bool dff_is_routable_ipv4(const struct iphdr *ip);
int dff_unwrap(struct sk_buff *skb);
bool dff_route_by_device(struct sk_buff *skb, struct net_device *dev);
void dff_route_over_error(struct dff_port *port, const struct sk_buff *skb, u8 type, u32 mtu);

#endif /* _MANETFWD_DFF_UNWRAP_H */
