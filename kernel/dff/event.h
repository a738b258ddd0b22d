/* SPDX-License-Identifier: GPL-2.0-only */
/* Netlink events, and the attributes that they share with replies. */
#ifndef _MANETFWD_DFF_EVENT_H
#define _MANETFWD_DFF_EVENT_H

#include "engine.h"

int dff_nl_put_lladdr(struct sk_buff *skb, const struct dff_hop *hop);
int dff_nl_put_hop(struct sk_buff *skb, const struct net_device *dev, const struct dff_hop *hop);
int dff_nl_put_addrs(struct sk_buff *skb, const struct dff_neighbor *neighbor);
void dff_event(struct dff_engine *engine, enum manetfwd_dff_cmd cmd, const struct dff_packet *pkt,
	       const struct dff_hop *next_hop);

#endif /* _MANETFWD_DFF_EVENT_H */
