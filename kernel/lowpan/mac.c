// SPDX-License-Identifier: GPL-2.0-only
/* IEEE 802.15.4 addresses and frames. The MAC header is little-endian, the mesh header not. */
#include <net/6lowpan.h>
#include <net/mac802154.h>

#include "mesh_under.h"

void mesh_mac_addr(struct ieee802154_addr *mac, const struct dff_port *port, const u8 *bytes,
		   u32 len)
{
	memset(mac, 0, sizeof(*mac));
	mac->pan_id = port->link_dev->ieee802154_ptr->pan_id;
	if (len == MESH_SHORT_LEN) {
		mac->mode = IEEE802154_ADDR_SHORT;
		ieee802154_be16_to_le16(&mac->short_addr, bytes);
	} else {
		mac->mode = IEEE802154_ADDR_LONG;
		ieee802154_be64_to_le64(&mac->extended_addr, bytes);
	}
}

void mesh_mac_bytes(struct dff_addr *addr, const struct ieee802154_addr *mac)
{
	memset(addr, 0, sizeof(*addr));
	if (mac->mode == IEEE802154_ADDR_SHORT) {
		ieee802154_le16_to_be16(addr->bytes, &mac->short_addr);
		addr->len = MESH_SHORT_LEN;
	} else if (mac->mode == IEEE802154_ADDR_LONG) {
		ieee802154_le64_to_be64(addr->bytes, &mac->extended_addr);
		addr->len = MESH_EXTENDED_LEN;
	}
}

/* This router's address of length @len. Without a short one: the extended, and false. */
bool mesh_own_addr(struct dff_addr *addr, const struct dff_port *port, u32 len)
{
	const struct wpan_dev *wpan = port->link_dev->ieee802154_ptr;
	struct ieee802154_addr mac;

	if (len == MESH_SHORT_LEN && lowpan_802154_is_valid_src_short_addr(wpan->short_addr)) {
		mac.mode = IEEE802154_ADDR_SHORT;
		mac.short_addr = wpan->short_addr;
	} else {
		mac.mode = IEEE802154_ADDR_LONG;
		mac.extended_addr = wpan->extended_addr;
	}
	mesh_mac_bytes(addr, &mac);
	return addr->len == len;
}

/*
 * The source address is of the same kind as the destination. An answer thus
 * comes from the address by which its sender was called, and is recognised.
 */
static struct sk_buff *frame_make(struct dff_port *port, const struct dff_hop *to,
				  const void *payload, unsigned int len)
{
	struct net_device *wdev = port->link_dev;
	struct ieee802154_addr source, dest;
	struct ieee802154_mac_cb *cb;
	struct sk_buff *frame;
	struct dff_addr own;
	int err;

	frame = alloc_skb(wdev->needed_headroom + len + wdev->needed_tailroom, GFP_ATOMIC);
	if (!frame)
		return ERR_PTR(-ENOMEM);
	skb_reserve(frame, wdev->needed_headroom);
	skb_reset_network_header(frame);
	skb_put_data(frame, payload, len);
	frame->dev = wdev;
	frame->protocol = htons(ETH_P_IEEE802154);

	cb = mac_cb_init(frame);
	cb->type = IEEE802154_FC_TYPE_DATA;
	cb->ackreq = wdev->ieee802154_ptr->ackreq;
	mesh_own_addr(&own, port, to->len);
	mesh_mac_addr(&source, port, own.bytes, own.len);
	mesh_mac_addr(&dest, port, to->addr, to->len);
	err = wpan_dev_hard_header(frame, wdev, &dest, &source, len);
	if (err < 0) {
		kfree_skb(frame);
		return ERR_PTR(err);
	}
	return frame;
}

/* What fits in a frame on any hop: between extended addresses, with this PAN's security. */
int mesh_mac_payload_limit(struct dff_port *port)
{
	const struct dff_hop anyone = { .len = MESH_EXTENDED_LEN };
	struct ieee802154_hdr hdr;
	struct sk_buff *frame;
	int limit;

	frame = frame_make(port, &anyone, "", 0);
	if (IS_ERR(frame))
		return PTR_ERR(frame);
	limit = ieee802154_hdr_peek(frame, &hdr) < 0 ? -EINVAL : ieee802154_max_payload(&hdr);
	consume_skb(frame);
	return limit;
}

struct sk_buff *mesh_build(struct dff_port *port, struct dff_packet *pkt)
{
	struct sk_buff *frame = frame_make(port, &pkt->to, pkt->skb->data, pkt->skb->len);

	if (!IS_ERR(frame)) {
		mesh_header_update(skb_network_header(frame), &pkt->hdr);
		frame->priority = pkt->skb->priority;
	}
	return frame;
}

struct sk_buff *mesh_build_ack(struct dff_port *port, const struct dff_packet *pkt, bool brief)
{
	u8 ack[MESH_ACK_MAX];

	return frame_make(port, &pkt->from, ack, mesh_header_write_ack(ack, &pkt->hdr));
}

/* Makes IPv6 of a frame's payload, which may be a first fragment. @hdr is its mesh header. */
int mesh_decompress(struct dff_port *port, struct sk_buff *skb, const struct dff_header *hdr)
{
	struct ieee802154_addr orig, final;

	if (skb->len <= FRAG1_LEN)
		return -EINVAL;
	skb->dev = port->dev;
	memset(skb->cb, 0, sizeof(skb->cb));
	if ((skb->data[0] & DISPATCH_MASK) == DISPATCH_FRAG1) {
		lowpan_802154_cb(skb)->d_size = get_unaligned_be16(skb->data) & FRAG_SIZE_MASK;
		skb_pull(skb, FRAG1_LEN);
	}
	if (!lowpan_is_iphc(skb->data[0]))
		return -EINVAL;

	mesh_mac_addr(&orig, port, hdr->orig.bytes, hdr->orig.len);
	mesh_mac_addr(&final, port, hdr->dest.bytes, hdr->dest.len);
	return lowpan_header_decompress(skb, port->dev, &final, &orig);
}
