// SPDX-License-Identifier: GPL-2.0-only
/*
 * A notice is an RFC 5444 packet that holds one TLV and no message. RFC 5498 has the group and the
 * protocol. A beacon is for all neighbours, a repair request may be, and any other is for one.
 */
#include <linux/etherdevice.h>
#include <linux/pkt_sched.h>

#include "mcast/send/notice.h"
#include "mcast/send/transmit.h"

struct mf_notice {
	struct iphdr ip;
	u8 header[6];
} __packed;

static void mf_notice_header(u8 *header, enum mf_notice_type type, u8 len)
{
	const u8 bytes[] = { 0x04, 0, 3 + len, type, 0x10, len };

	memcpy(header, bytes, sizeof(bytes));
}

/* @to is a neighbour's Ethernet address, or NULL for all neighbours on any kind of link. */
enum mf_counter mf_notice_send(struct net_device *dev, const u8 *to, enum mf_notice_type type,
			       const void *value, u8 len)
{
	struct mf_notice notice = { .ip = {
		.version = 4,
		.ihl = 5,
		.tos = IPTOS_PREC_INTERNETCONTROL,
		.tot_len = htons(sizeof(notice) + len),
		.frag_off = htons(IP_DF),
		.ttl = to ? 1 : 255,	/* for a tunnel that inherits it; it is never routed */
		.protocol = MF_IPPROTO_MANET,
		.daddr = htonl(INADDR_UNSPEC_GROUP + MF_LL_MANET_ROUTERS),
	} };
	struct sk_buff *skb = netdev_alloc_skb(dev, LL_RESERVED_SPACE(dev) + sizeof(notice) + len);

	if (!skb)
		return MF_NO_MEMORY;
	mf_notice_header(notice.header, type, len);
	skb_reserve(skb, LL_RESERVED_SPACE(dev));
	skb_reset_network_header(skb);
	ip_send_check(skb_put_data(skb, &notice, sizeof(notice)));
	skb_put_data(skb, value, len);
	skb->protocol = htons(ETH_P_IP);
	skb->priority = TC_PRIO_CONTROL;
	if (!to)
		return mf_transmit_own(skb);
	eth_header(skb, dev, ETH_P_IP, to, NULL, skb->len);
	return mf_transmit_frame(skb);
}

/* Return: false unless @skb, an IPv4 packet for LL-MANET-Routers, is such a notice for us. */
bool mf_notice_read(const struct sk_buff *skb, enum mf_notice_type type, void *value, u8 len)
{
	int offset = skb_network_offset(skb);
	struct mf_notice notice;
	u8 header[6];

	mf_notice_header(header, type, len);
	return (skb->pkt_type == PACKET_HOST || type == MF_NOTICE_BEACON ||
		type == MF_NOTICE_REQUEST) &&
	       !skb_copy_bits(skb, offset, &notice, sizeof(notice)) &&
	       notice.ip.protocol == MF_IPPROTO_MANET && notice.ip.ihl == 5 &&
	       !memcmp(notice.header, header, sizeof(header)) &&
	       !skb_copy_bits(skb, offset + sizeof(notice), value, len);
}
