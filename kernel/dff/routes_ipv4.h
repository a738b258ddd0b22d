/* SPDX-License-Identifier: GPL-2.0-only */
/* Route-over: what the kernel's IPv4 routes say of a packet. */
#ifndef _MANETFWD_DFF_ROUTES_IPV4_H
#define _MANETFWD_DFF_ROUTES_IPV4_H

#include "port.h"

const struct net_device *dff_ipv4_next_hop(struct net *net, const struct sk_buff *skb, int iif,
					   struct in6_addr *gateway);
int dff_ipv4_egress(struct dff_port *port, const struct sk_buff *skb, int iif);
bool dff_ipv4_route_input(struct dff_port *port, struct sk_buff *skb);
bool dff_ipv4_route_rejects(const struct dff_port *port, const struct sk_buff *skb);
unsigned int dff_ipv4_mtu(const struct dff_port *port, const struct sk_buff *skb);

#endif /* _MANETFWD_DFF_ROUTES_IPV4_H */
