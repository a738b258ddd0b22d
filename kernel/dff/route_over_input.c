// SPDX-License-Identifier: GPL-2.0-only
/*
 * Route-over: receiving. Linux discards the DFF option before any IPv6 hook
 * runs, so this is the device's ingress hook, and nothing has been validated.
 */
#include <linux/if_vlan.h>
#include <net/addrconf.h>

#include "base/stack.h"
#include "core/own.h"
#include "feedback.h"
#include "forward.h"
#include "policy.h"
#include "route_over_input.h"
#include "routes.h"
#include "routes_ipv4.h"
#include "unwrap.h"

static void packet_init(struct dff_packet *pkt, struct dff_port *port, struct sk_buff *skb,
			const struct dff_header *hdr)
{
	u8 lladdr[MAX_ADDR_LEN] __uninitialized;
	u32 len = dff_lladdr_len(port->dev);

	if (len && (!skb_mac_header_was_set(skb) || dev_parse_header(skb, lladdr) != len))
		len = 0;
	dff_packet_init(pkt, port, skb);
	dff_hop_set(&pkt->from, port->dev->ifindex, lladdr, len);
	pkt->hdr = *hdr;
	pkt->pass.iif = port->dev->ifindex;
}

static unsigned int deliver(struct dff_port *port, struct dff_packet *pkt, enum dff_frame kind)
{
	struct sk_buff *skb = pkt->skb;

	dff_packet_fingerprint(pkt, DFF_PAYLOAD_OFFSET);
	if (kind == DFF_FRAME_DATA && !dff_accept(port, pkt))
		return NF_STOLEN;

	if (skb_cow(skb, 0)) {
		dff_drop(port->dn, skb, NO_MEMORY);
		return NF_STOLEN;
	}
	if (dff_unwrap(skb)) {
		dff_drop(port->dn, skb, MALFORMED);
		return NF_STOLEN;
	}
	skb_mac_header_rebuild(skb);
	if (port->dev->type == ARPHRD_ETHER && skb->mac_len == ETH_HLEN)
		eth_hdr(skb)->h_proto = skb->protocol;
	return NF_ACCEPT;
}

static unsigned int receive_ipv4(struct dff_port *port, struct dff_packet *pkt, enum dff_frame kind)
{
	int egress;

	if (!pskb_may_pull(pkt->skb, DFF_TUNNEL_LEN + sizeof(struct iphdr))) {
		dff_drop(port->dn, pkt->skb, MALFORMED);
		return NF_STOLEN;
	}
	skb_dst_drop(pkt->skb);
	egress = dff_ipv4_egress(port, pkt->skb, dff_route_iif(pkt));
	if (egress < 0)
		return deliver(port, pkt, kind);
	dff_policy_relay(port, pkt, kind, egress);
	return NF_STOLEN;
}

static unsigned int receive(struct dff_port *port, struct dff_packet *pkt, enum dff_frame kind)
{
	struct sk_buff *skb = pkt->skb;
	const struct ipv6hdr *ip6;

	/* Segments would share a sequence number, so no DFF router sends them. */
	if (skb_is_gso(skb) || !pskb_may_pull(skb, DFF_PAYLOAD_OFFSET) ||
	    pskb_trim_rcsum(skb, DFF_IPV6_LEN + ntohs(ipv6_hdr(skb)->payload_len))) {
		dff_drop(port->dn, skb, MALFORMED);
		return NF_STOLEN;
	}
	if (kind == DFF_FRAME_DATA)
		dff_ack_send(port, pkt);
	if (dff_is_ipv4_tunnel(skb))
		return receive_ipv4(port, pkt, kind);

	ip6 = ipv6_hdr(skb);
	if (test_bit(mf_own_ip_bit(&ip6->daddr), port->dn->mn->own) &&
	    ipv6_chk_addr(dev_net(port->dev), &ip6->daddr, port->dev, 0))
		return deliver(port, pkt, kind);
	if (!dff_is_routable(ip6)) {
		dff_drop(port->dn, skb, MALFORMED);
		return NF_STOLEN;
	}
	dff_route_input(port, skb, dff_route_iif(pkt));
	if (dff_route_leads_out(port->dn, skb)) {
		skb_dst_drop(skb);
		return deliver(port, pkt, kind);
	}

	dff_policy_relay(port, pkt, kind, skb_dst(skb)->dev->ifindex);
	return NF_STOLEN;
}

static enum dff_frame parse_short_ack(const struct sk_buff *skb, struct dff_header *hdr)
{
	u8 data[DFF_SHORT_ACK_LEN];

	if (skb_copy_bits(skb, 0, data, sizeof(data)))
		return DFF_FRAME_OTHER;
	return dff_option_parse_short_ack(data, hdr);
}

unsigned int dff_route_over_ingress(void *priv, struct sk_buff *skb,
				    const struct nf_hook_state *state)
{
	struct dff_port *port = priv;
	struct dff_packet pkt __uninitialized;
	struct dff_header hdr;
	enum dff_frame kind;

	/* A tagged frame is a VLAN device's, which has a hook of its own if it runs DFF. */
	if (skb->pkt_type != PACKET_HOST || (skb_vlan_tag_present(skb) && skb_vlan_tag_get_id(skb)))
		return NF_ACCEPT;

	if (skb->protocol == htons(ETH_P_IPV6))
		kind = dff_parse(skb, &hdr);
	else if (skb->protocol == htons(ETH_P_802_EX1))
		kind = parse_short_ack(skb, &hdr);
	else
		return NF_ACCEPT;
	/* The stack discards these. What was decrypted here must not go on in clear. */
	if (kind == DFF_FRAME_OTHER || !dff_port_has_ipv6(port) || mf_was_decrypted(skb))
		return NF_ACCEPT;
	if (kind == DFF_FRAME_MALFORMED) {
		dff_drop(port->dn, skb, MALFORMED);
		return NF_STOLEN;
	}
	if (skb_shared(skb))
		return dff_receive_unshared(port, skb);

	packet_init(&pkt, port, skb, &hdr);
	if (kind != DFF_FRAME_ACK)
		return receive(port, &pkt, kind);
	dff_ack_receive(port, &pkt);
	return NF_STOLEN;
}
