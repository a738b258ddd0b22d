// SPDX-License-Identifier: GPL-2.0-only
/*
 * Mesh-under: sending. Linux compresses the header, but its fragments fill the
 * frame, so the datagram is split here (RFC 4944 section 5.3).
 */
#include <linux/icmpv6.h>
#include <net/6lowpan.h>
#include <net/ip6_route.h>
#include <net/ndisc.h>

#include "mesh_under.h"

/**
 * struct datagram - an IPv6 packet on its way into frames
 * @port: where it leaves
 * @skb: the packet, compressed
 * @hdr: the mesh addresses and the hop limit of each of its frames
 * @size: its length before compression
 * @room: the bytes of a frame that the mesh and DFF headers leave
 */
struct datagram {
	struct dff_port *port;
	struct sk_buff *skb;
	struct dff_header hdr;
	unsigned int size;
	unsigned int room;
};

/* The whole PAN is one link, so the exit is IPv6's next hop: the destination or a border router. */
bool mesh_admit(struct dff_port *port, struct sk_buff *skb, struct dff_entry *entry)
{
	if (skb->protocol != htons(ETH_P_IPV6))
		return false;
	entry->exit = *rt6_nexthop((struct rt6_info *)skb_dst(skb), &ipv6_hdr(skb)->daddr);
	entry->overhead = 0;
	return true;
}

/* Solicitations do not cross the mesh: the address is in the table, or in the identifier. */
static void find_final(struct dff_port *port, const struct in6_addr *exit, struct dff_addr *final)
{
	struct neighbour *neigh = __ipv6_neigh_lookup_noref(port->dev, exit);
	u8 lladdr[MAX_ADDR_LEN];

	if (neigh && READ_ONCE(neigh->nud_state) & NUD_VALID) {
		neigh_ha_snapshot(lladdr, neigh, port->dev);
		dff_addr_set(final, lladdr, MESH_EXTENDED_LEN);
	} else {
		mesh_addr_from_iid(final, exit->s6_addr + 8);
	}
}

/* Sends @len bytes from @offset, behind @frag_header, as a DFF packet of their own. */
static int send_piece(struct datagram *dgram, const u8 *frag_header, unsigned int frag_header_len,
		      unsigned int offset, unsigned int len)
{
	struct dff_packet pkt;
	struct sk_buff *skb;
	size_t header_len;

	skb = alloc_skb(MESH_HEADER_MAX + frag_header_len + len, GFP_ATOMIC);
	if (!skb)
		return -ENOMEM;
	skb->priority = dgram->skb->priority;
	/* The send buffer then holds a local sender to the pace of the radio. */
	if (dgram->skb->destructor == sock_wfree)
		skb_set_owner_w(skb, dgram->skb->sk);

	header_len = mesh_header_write(skb->data, &dgram->hdr);
	skb_put(skb, header_len);
	skb_put_data(skb, frag_header, frag_header_len);
	skb_put_data(skb, dgram->skb->data + offset, len);

	dff_packet_init(&pkt, dgram->port, skb);
	pkt.hdr = dgram->hdr;
	dff_packet_fingerprint(&pkt, header_len);
	dff_originate(dgram->port, &pkt);
	return 0;
}

/* Offsets count uncompressed bytes, and the compressed headers all go in the first piece. */
static int send_fragments(struct datagram *dgram)
{
	/* Linux's own fragments, of multicast, have another destination and so cannot clash. */
	static atomic_t next_tag;
	unsigned int compressed = skb_network_header_len(dgram->skb);
	int saved = dgram->size - dgram->skb->len;
	u16 tag = atomic_inc_return(&next_tag);
	u8 header[FRAGN_LEN] = { DISPATCH_FRAG1 | dgram->size >> 8, dgram->size, tag >> 8, tag };
	unsigned int offset, len;
	int err;

	if (dgram->room < FRAG1_LEN + compressed + FRAG_UNIT)
		return -EMSGSIZE;
	len = round_down(dgram->room - FRAG1_LEN + saved, FRAG_UNIT) - saved;
	err = send_piece(dgram, header, FRAG1_LEN, 0, len);

	header[0] |= DISPATCH_FRAGN;
	for (offset = len; !err && offset < dgram->skb->len; offset += len) {
		len = min(round_down(dgram->room - FRAGN_LEN, FRAG_UNIT), dgram->skb->len - offset);
		header[4] = (offset + saved) / FRAG_UNIT;
		err = send_piece(dgram, header, FRAGN_LEN, offset, len);
	}
	return err;
}

static int send_datagram(struct datagram *dgram)
{
	const struct dff_header *hdr = &dgram->hdr;
	struct ieee802154_addr orig, final;
	struct dff_port *port = dgram->port;
	struct sk_buff *skb = dgram->skb;
	u8 headers[MESH_HEADER_MAX];
	int limit, err;

	limit = mesh_mac_payload_limit(port);
	if (limit < 0)
		return limit;
	dgram->room = limit - mesh_header_write(headers, hdr);
	dgram->size = skb->len;
	if (skb->len > IPV6_MIN_MTU)
		return -EMSGSIZE;

	if (skb_linearize(skb) || skb_cow(skb, LOWPAN_IPHC_MAX_HC_BUF_LEN))
		return -ENOMEM;
	skb_set_transport_header(skb, sizeof(struct ipv6hdr));
	if (ipv6_hdr(skb)->nexthdr == NEXTHDR_UDP &&
	    skb->len < sizeof(struct ipv6hdr) + sizeof(struct udphdr))
		return -EINVAL;

	mesh_mac_addr(&orig, port, hdr->orig.bytes, hdr->orig.len);
	mesh_mac_addr(&final, port, hdr->dest.bytes, hdr->dest.len);
	err = lowpan_header_compress(skb, port->dev, &final, &orig);
	if (err)
		return err;

	if (skb->len <= dgram->room)
		return send_piece(dgram, headers, 0, 0, skb->len);
	dff_count(port->dn, FRAGMENTED);
	return send_fragments(dgram);
}

void mesh_originate(struct dff_port *port, struct sk_buff *skb, const struct dff_entry *entry)
{
	struct datagram dgram = { .port = port, .skb = skb };
	int err;

	find_final(port, &entry->exit, &dgram.hdr.dest);
	mesh_own_addr(&dgram.hdr.orig, port, MESH_SHORT_LEN);
	dgram.hdr.hop_limit = rcu_dereference(port->dn->config)->hop_limit;

	err = send_datagram(&dgram);
	if (err == -EMSGSIZE)
		dff_drop(port->dn, skb, TOO_BIG);
	else if (err == -ENOMEM)
		dff_drop(port->dn, skb, NO_MEMORY);
	else if (err)
		dff_drop(port->dn, skb, MALFORMED);
	else
		consume_skb(skb);
}

/* The piece of a datagram that has its headers speaks for all of them. */
void mesh_report(struct dff_port *port, const struct dff_packet *pkt, u8 type)
{
	struct dff_header hdr;
	struct sk_buff *quote;
	size_t header_len;

	/* IPv6 knows nothing of the hops under it. */
	if (type != ICMPV6_DEST_UNREACH)
		return;
	quote = skb_copy(pkt->skb, GFP_ATOMIC);
	if (!quote)
		return;
	if (mesh_header_parse(quote->data, quote->len, &hdr, &header_len) != DFF_FRAME_DATA ||
	    !skb_pull(quote, header_len) || mesh_decompress(port, quote, &hdr))
		goto free;
	quote->protocol = htons(ETH_P_IPV6);
	memset(quote->cb, 0, sizeof(quote->cb));
	IP6CB(quote)->iif = port->dev->ifindex;
	icmpv6_send(quote, type, ICMPV6_ADDR_UNREACH, 0);
free:
	consume_skb(quote);
}
