/* SPDX-License-Identifier: GPL-2.0-only */
/* Route-over: reading a packet, and taking its DFF header off. */
#ifndef _MANETFWD_DFF_UNWRAP_H
#define _MANETFWD_DFF_UNWRAP_H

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

/* The skb starts with the IPv6 header, and the option is linear. */
static inline bool dff_is_tunnel(const struct sk_buff *skb)
{
	return skb->data[DFF_IPV6_LEN] == NEXTHDR_IPV6;
}

enum dff_frame dff_parse(const struct sk_buff *skb, struct dff_header *hdr);
bool dff_is_routable(const struct ipv6hdr *ip6);
int dff_unwrap(struct sk_buff *skb);
void dff_route_over_error(struct dff_port *port, const struct sk_buff *skb, u8 type, u32 mtu);

#endif /* _MANETFWD_DFF_UNWRAP_H */
