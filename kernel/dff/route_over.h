/* SPDX-License-Identifier: GPL-2.0-only */
/* The route-over mode of operation (RFC 6971 sections 13.1 and 14.1). */
#ifndef _MANETFWD_DFF_ROUTE_OVER_H
#define _MANETFWD_DFF_ROUTE_OVER_H

#include "option.h"
#include "port.h"

extern const struct dff_mode dff_route_over;

/* The length of a neighbour's address; 0 where the link has none that a frame could name. */
static inline u32 dff_lladdr_len(const struct net_device *dev)
{
	if (!dev->header_ops || !dev->header_ops->create || dev->flags & IFF_POINTOPOINT ||
	    dev->addr_len > MANETFWD_MAX_LLADDR)
		return 0;
	return dev->addr_len;
}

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

/* The device that routing rules see a packet come by: in a VRF, the VRF's own. */
static inline int dff_route_iif(const struct dff_packet *pkt)
{
	return pkt->scope ?: pkt->pass.iif ?: LOOPBACK_IFINDEX;
}

/* unwrap.c. The skb starts with the IPv6 header, and the option is linear. */
static inline bool dff_is_tunnel(const struct sk_buff *skb)
{
	return skb->data[DFF_IPV6_LEN] == NEXTHDR_IPV6;
}

enum dff_frame dff_parse(const struct sk_buff *skb, struct dff_header *hdr);
bool dff_is_routable(const struct ipv6hdr *ip6);
int dff_unwrap(struct sk_buff *skb);
void dff_route_over_error(struct dff_port *port, const struct sk_buff *skb, u8 type, u32 mtu);

/* route_over_input.c */
unsigned int dff_route_over_ingress(void *priv, struct sk_buff *skb,
				    const struct nf_hook_state *state);

/* routes.c */
void dff_routes_find(struct mf_dff_net *dn, const struct dff_packet *pkt,
		     struct dff_candidates *list);
void dff_route_input(struct net *net, struct sk_buff *skb, int iif);
bool dff_route_rejects(struct net *net, const struct sk_buff *skb);
bool dff_route_leads_out(struct mf_dff_net *dn, const struct sk_buff *skb);

#endif /* _MANETFWD_DFF_ROUTE_OVER_H */
