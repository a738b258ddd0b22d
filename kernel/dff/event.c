// SPDX-License-Identifier: GPL-2.0-only
/* Failures, returns and loops, for a routing protocol to act on (RFC 6971 section 4.2). */
#include "base/nl.h"
#include "event.h"
#include "neighbor.h"

int dff_nl_put_lladdr(struct sk_buff *skb, const struct dff_hop *hop)
{
	return hop->len ? nla_put(skb, MANETFWD_A_DFF_NEIGHBOR_LLADDR, hop->len, hop->addr) : 0;
}

/* @dev is NULL if it has gone. */
int dff_nl_put_hop(struct sk_buff *skb, const struct net_device *dev, const struct dff_hop *hop)
{
	if (dev && nla_put_string(skb, MANETFWD_A_DFF_NEIGHBOR_IFNAME, dev->name))
		return -EMSGSIZE;
	return nla_put_u32(skb, MANETFWD_A_DFF_NEIGHBOR_IFINDEX, hop->ifindex) ?:
	       dff_nl_put_lladdr(skb, hop);
}

int dff_nl_put_addrs(struct sk_buff *skb, const struct dff_neighbor *neighbor)
{
	int i;

	for (i = 0; i < neighbor->addr_count; i++) {
		if (mf_addr_put(skb, MANETFWD_A_DFF_NEIGHBOR_ADDR, &neighbor->addrs[i]))
			return -EMSGSIZE;
	}
	return 0;
}

static int put_addr(struct sk_buff *skb, int type, const struct dff_addr *addr)
{
	if (addr->len == sizeof(struct in6_addr))
		return mf_addr_put(skb, type, (const struct in6_addr *)addr->bytes);
	return nla_put(skb, type, addr->len, addr->bytes);
}

static int put_hop(struct sk_buff *skb, int type, struct mf_dff_net *dn, const struct dff_hop *hop,
		   const struct dff_addr *gateway)
{
	const struct dff_neighbor *neighbor = dff_neighbor_find(dn, hop);
	const struct dff_port *port = dff_port_find(dn, hop->ifindex);
	struct nlattr *nest;
	int err;

	if (dff_hop_is_self(hop))
		return 0;
	nest = nla_nest_start(skb, type);
	if (!nest)
		return -EMSGSIZE;

	err = dff_nl_put_hop(skb, port ? port->dev : NULL, hop);
	if (!err && neighbor && neighbor->addr_count)
		err = dff_nl_put_addrs(skb, neighbor);
	else if (!err && gateway && gateway->len)
		err = put_addr(skb, MANETFWD_A_DFF_NEIGHBOR_ADDR, gateway);
	nla_nest_end(skb, nest);
	return err;
}

static int put_event(struct sk_buff *skb, struct mf_dff_net *dn, const struct dff_packet *pkt,
		     const struct dff_hop *next_hop)
{
	const struct dff_header *hdr = &pkt->hdr;

	return put_addr(skb, MANETFWD_A_DFF_EVENT_ORIGINATOR, &hdr->orig) ?:
	       put_addr(skb, MANETFWD_A_DFF_EVENT_DESTINATION, &hdr->dest) ?:
	       nla_put_u16(skb, MANETFWD_A_DFF_EVENT_SEQUENCE, hdr->seq) ?:
	       put_hop(skb, MANETFWD_A_DFF_EVENT_NEXT_HOP, dn, next_hop, &pkt->gateway) ?:
	       put_hop(skb, MANETFWD_A_DFF_EVENT_PREVIOUS_HOP, dn, &pkt->from, NULL);
}

void dff_event(struct dff_engine *engine, enum manetfwd_dff_cmd cmd, const struct dff_packet *pkt,
	       const struct dff_hop *next_hop)
{
	struct mf_dff_net *dn = engine->dn;
	struct sk_buff *skb = NULL;
	bool allowed;

	spin_lock(&engine->lock);
	allowed = mf_bucket_take(&engine->events, MANETFWD_DFF_EVENT_RATE * 1000,
				 MANETFWD_DFF_EVENT_RATE, ktime_get_ns());
	spin_unlock(&engine->lock);
	if (allowed)
		skb = mf_nl_new(NULL, cmd, GFP_ATOMIC);
	if (!skb || put_event(skb, dn, pkt, next_hop)) {
		dff_count(dn, EVENTS_SUPPRESSED);
		nlmsg_free(skb);
		return;
	}
	mf_nl_notify(dn->mn->net, skb, GFP_ATOMIC);
}
