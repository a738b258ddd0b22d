// SPDX-License-Identifier: GPL-2.0-only
#include <linux/if_arp.h>
#include <net/ndisc.h>

#include "mcast/send/link_header.h"

/* For any kind of device, and an skb without room. Consumes @skb if it fails. */
enum mf_counter mf_add_any_header(struct sk_buff *skb, struct net_device *dev)
{
	char addr[MAX_ADDR_LEN] __aligned(4) = {};

	if (skb_cow_head(skb, LL_RESERVED_SPACE(dev))) {
		mf_packet_drop(skb, MF_NO_MEMORY);
		return MF_NO_MEMORY;
	}
	if (mf_skb_is_ipv6(skb))
		ndisc_mc_map(&ipv6_hdr(skb)->daddr, addr, dev, true);
	else if (dev->type == ARPHRD_ETHER)
		mf_map_ethernet(skb, addr);
	else if (dev->type == ARPHRD_INFINIBAND)
		ip_ib_mc_map(ip_hdr(skb)->daddr, dev->broadcast, addr);
	else if (dev->type == ARPHRD_IPGRE)
		ip_ipgre_mc_map(ip_hdr(skb)->daddr, dev->broadcast, addr);
	else
		memcpy(addr, dev->broadcast, dev->addr_len);

	if (dev_hard_header(skb, dev, ntohs(skb->protocol), addr, NULL, skb->len) >= 0)
		return MF_OK;
	mf_packet_drop(skb, MF_TX_FAILED);
	return MF_TX_FAILED;
}
