/* SPDX-License-Identifier: GPL-2.0-only */
/* The link-layer header of a multicast packet. Ethernet's is written here, without a call. */
#ifndef _MANETFWD_MCAST_SEND_LINK_HEADER_H
#define _MANETFWD_MCAST_SEND_LINK_HEADER_H

#include <linux/etherdevice.h>

#include "mcast/packet/packet.h"

enum mf_counter mf_add_any_header(struct sk_buff *skb, struct net_device *dev);

static inline void mf_map_ethernet(const struct sk_buff *skb, char *addr)
{
	if (mf_skb_is_ipv6(skb)) {
		ipv6_eth_mc_map(&ipv6_hdr(skb)->daddr, addr);
	} else {
		/* As ip_eth_mc_map(), which goes byte by byte. */
		__be32 low = ip_hdr(skb)->daddr & htonl(0x7fffff);

		put_unaligned_be16(0x0100, addr);
		put_unaligned(htonl(0x5e000000) | low, (__be32 *)(addr + 2));
	}
}

/* Consumes @skb if it fails. */
static inline enum mf_counter mf_add_link_header(struct sk_buff *skb)
{
	struct net_device *dev = skb->dev;
	struct ethhdr *eth;

	if (unlikely(skb_headroom(skb) < LL_RESERVED_SPACE(dev) || skb_header_cloned(skb) ||
		     !dev->header_ops || dev->header_ops->create != eth_header))
		return mf_add_any_header(skb, dev);
	eth = __skb_push(skb, ETH_HLEN);
	mf_map_ethernet(skb, eth->h_dest);
	memcpy(eth->h_source, dev->dev_addr, ETH_ALEN);
	eth->h_proto = skb->protocol;
	return MF_OK;
}

#endif /* _MANETFWD_MCAST_SEND_LINK_HEADER_H */
