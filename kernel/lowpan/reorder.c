// SPDX-License-Identifier: GPL-2.0-only
/*
 * Mesh-under: putting a datagram's fragments in order at its destination.
 *
 * Each fragment is searched for alone, so one that takes a detour is overtaken. Linux's 6LoWPAN
 * then loses the datagram: lowpan_frag_queue() gives the datagram's end as that of every fragment,
 * so a late one seems to overlap those after it. Fragments therefore wait here until all have come.
 */
#include <net/6lowpan.h>

#include "dff/tuning.h"
#include "mesh_under.h"

/* RFC 4944 section 5.3. Sizes and offsets count uncompressed bytes. */
struct fragment {
	struct dff_addr orig;
	unsigned long expires;
	u16 tag;
	u16 size;
	u16 offset;
	u16 end;
};

static struct fragment *fragment_of(struct sk_buff *skb)
{
	BUILD_BUG_ON(sizeof(struct fragment) > sizeof(skb->cb));
	return (struct fragment *)skb->cb;
}

static bool same_datagram(const struct fragment *a, const struct fragment *b)
{
	return a->tag == b->tag && a->size == b->size && dff_addr_equal(&a->orig, &b->orig);
}

/* Return: how many bytes of the datagram a first fragment holds, or an error. */
static int first_fragment_len(struct dff_port *port, const struct dff_packet *pkt)
{
	struct sk_buff *copy;
	int len;

	if (pkt->skb->data[FRAG1_LEN] == LOWPAN_DISPATCH_IPV6)
		return pkt->skb->len - FRAG1_LEN - 1;
	copy = skb_copy(pkt->skb, GFP_ATOMIC);
	if (!copy)
		return -ENOMEM;
	len = mesh_decompress(port, copy, &pkt->hdr) ?: copy->len;
	consume_skb(copy);
	return len;
}

static int fragment_parse(struct dff_port *port, const struct dff_packet *pkt)
{
	struct fragment *frag = fragment_of(pkt->skb);
	const u8 *header = pkt->skb->data;
	int offset = 0, len;

	if ((header[0] & DISPATCH_MASK) == DISPATCH_FRAG1) {
		len = first_fragment_len(port, pkt);
	} else {
		offset = header[4] * FRAG_UNIT;
		len = pkt->skb->len - FRAGN_LEN;
	}
	if (len < 0)
		return len;
	*frag = (struct fragment){
		.orig = pkt->hdr.orig,
		.expires = jiffies + DFF_REORDER_TIME,
		.tag = get_unaligned_be16(header + 2),
		.size = get_unaligned_be16(header) & FRAG_SIZE_MASK,
		.offset = offset,
		.end = offset + len,
	};
	return frag->end > frag->size ? -EINVAL : 0;
}

/*
 * Adds @skb behind every other fragment, but ahead of the later ones of its own datagram.
 * Return: the bytes of that datagram that are held now.
 */
static unsigned int hold(struct dff_port *port, struct sk_buff *skb)
{
	struct sk_buff *held, *next, *successor = NULL;
	const struct fragment *frag = fragment_of(skb);
	struct sk_buff_head *queue = &port->fragments;
	unsigned int bytes = frag->end - frag->offset;

	skb_queue_walk_safe(queue, held, next) {
		const struct fragment *other = fragment_of(held);

		if (skb_queue_len(queue) == DFF_REORDER_FRAGMENTS ||
		    !time_in_range(jiffies, other->expires - DFF_REORDER_TIME, other->expires)) {
			__skb_unlink(held, queue);
			dff_drop(port->dn, held, INCOMPLETE);
		} else if (!same_datagram(frag, other)) {
			continue;
		} else if (other->offset < frag->end && frag->offset < other->end) {
			__skb_unlink(held, queue);
			dff_drop(port->dn, held, DUPLICATE);
		} else {
			bytes += other->end - other->offset;
			if (!successor && other->offset > frag->offset)
				successor = held;
		}
	}
	if (successor)
		__skb_queue_before(queue, successor, skb);
	else
		__skb_queue_tail(queue, skb);
	return bytes;
}

/* They come in again without a mesh header, so the hook leaves them to Linux. */
static void release(struct dff_port *port, struct fragment datagram)
{
	struct sk_buff *held, *next;

	skb_queue_walk_safe(&port->fragments, held, next) {
		if (same_datagram(&datagram, fragment_of(held))) {
			__skb_unlink(held, &port->fragments);
			memset(held->cb, 0, sizeof(held->cb));
			netif_rx(held);
		}
	}
}

/* @pkt is ready for Linux's 6LoWPAN. Return: the hook's verdict. */
unsigned int mesh_reorder(struct dff_port *port, const struct dff_packet *pkt)
{
	struct sk_buff *skb = pkt->skb;
	u8 dispatch;
	int err;

	dispatch = skb->len > FRAGN_LEN ? skb->data[0] & DISPATCH_MASK : 0;
	if (dispatch != DISPATCH_FRAG1 && dispatch != DISPATCH_FRAGN)
		return NF_ACCEPT;

	err = fragment_parse(port, pkt);
	if (err == -ENOMEM) {
		dff_drop(port->dn, skb, NO_MEMORY);
	} else if (err) {
		dff_drop(port->dn, skb, MALFORMED);
	} else {
		spin_lock(&port->fragments.lock);
		if (hold(port, skb) == fragment_of(skb)->size)
			release(port, *fragment_of(skb));
		spin_unlock(&port->fragments.lock);
	}
	return NF_STOLEN;
}
