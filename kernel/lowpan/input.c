// SPDX-License-Identifier: GPL-2.0-only
/* Mesh-under: receiving, on the 802.15.4 device and ahead of Linux's 6LoWPAN. */
#include "mesh_under.h"

static bool is_for_us(const struct dff_port *port, const struct dff_addr *dest)
{
	struct dff_addr own;

	return mesh_own_addr(&own, port, dest->len) && dff_addr_equal(&own, dest);
}

/*
 * 6LoWPAN takes elided addresses and its reassembly key from the MAC header.
 * So the frame is dressed as if it had come straight from its originator.
 */
static unsigned int deliver(struct dff_port *port, const struct dff_packet *pkt, size_t header_len)
{
	struct ieee802154_hdr mac = { .fc.type = IEEE802154_FC_TYPE_DATA };
	struct sk_buff *skb = pkt->skb;
	int mac_len;

	if (skb_cow(skb, IEEE802154_MAX_HEADER_LEN)) {
		dff_drop(port->dn, skb, NO_MEMORY);
		return NF_STOLEN;
	}
	skb_pull(skb, header_len);
	skb_reset_network_header(skb);

	mesh_mac_addr(&mac.source, port, pkt->hdr.orig.bytes, pkt->hdr.orig.len);
	mesh_mac_addr(&mac.dest, port, pkt->hdr.dest.bytes, pkt->hdr.dest.len);
	mac_len = ieee802154_hdr_push(skb, &mac);
	if (mac_len < 0) {
		dff_drop(port->dn, skb, MALFORMED);
		return NF_STOLEN;
	}
	skb_reset_mac_header(skb);
	skb->mac_len = mac_len;
	skb_pull(skb, mac_len);
	return mesh_reorder(port, pkt);
}

static unsigned int receive(struct dff_port *port, struct dff_packet *pkt, enum dff_frame kind,
			    size_t header_len)
{
	if (kind == DFF_FRAME_DATA) {
		dff_ack_send(port, pkt);
		dff_packet_fingerprint(pkt, header_len);
	}

	if (is_for_us(port, &pkt->hdr.dest)) {
		if (kind == DFF_FRAME_DATA && !dff_accept(port, pkt))
			return NF_STOLEN;
		return deliver(port, pkt, header_len);
	}

	if (kind == DFF_FRAME_DATA)
		dff_forward(port, pkt);
	else
		dff_forward_plain(port, pkt);
	return NF_STOLEN;
}

unsigned int mesh_ingress(void *priv, struct sk_buff *skb, const struct nf_hook_state *state)
{
	struct dff_port *port = priv;
	struct ieee802154_hdr mac;
	struct dff_packet pkt;
	struct dff_addr from;
	enum dff_frame kind;
	size_t header_len;

	if (skb->protocol != htons(ETH_P_IEEE802154) || skb->pkt_type != PACKET_HOST)
		return NF_ACCEPT;
	if (skb_shared(skb))
		return dff_receive_unshared(port, skb);
	if (skb_linearize(skb) || ieee802154_hdr_peek_addrs(skb, &mac) < 0)
		return NF_ACCEPT;

	dff_packet_init(&pkt, port, skb);
	kind = mesh_header_parse(skb->data, skb->len, &pkt.hdr, &header_len);
	if (kind == DFF_FRAME_OTHER)
		return NF_ACCEPT;

	/* Section 3: a domain is one PAN. */
	mesh_mac_bytes(&from, &mac.source);
	if (kind == DFF_FRAME_MALFORMED || !from.len ||
	    mac.source.pan_id != port->link_dev->ieee802154_ptr->pan_id) {
		dff_drop(port->dn, skb, MALFORMED);
		return NF_STOLEN;
	}
	dff_hop_set(&pkt.from, port->dev->ifindex, from.bytes, from.len);

	if (kind != DFF_FRAME_ACK)
		return receive(port, &pkt, kind, header_len);
	dff_ack_receive(port, &pkt);
	return NF_STOLEN;
}
