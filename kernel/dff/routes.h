/* SPDX-License-Identifier: GPL-2.0-only */
/* Route-over: what the kernel's IPv6 routes say of a packet. */
#ifndef _MANETFWD_DFF_ROUTES_H
#define _MANETFWD_DFF_ROUTES_H

#include "port.h"

/* The device that routing rules see a packet come by: in a VRF, the VRF's own. */
static inline int dff_route_iif(const struct dff_packet *pkt)
{
	return pkt->scope ?: pkt->pass.iif ?: LOOPBACK_IFINDEX;
}

void dff_routes_find(struct mf_dff_net *dn, const struct dff_packet *pkt,
		     struct dff_candidates *list);
void dff_route_input(struct dff_port *port, struct sk_buff *skb, int iif);
bool dff_route_rejects(struct net *net, const struct sk_buff *skb);
bool dff_route_leads_out(struct mf_dff_net *dn, const struct sk_buff *skb);

#endif /* _MANETFWD_DFF_ROUTES_H */
