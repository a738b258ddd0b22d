// SPDX-License-Identifier: GPL-2.0-only
/*
 * GRO merges IPv4 datagrams whose IDs count up, and those with DF whose IDs are all
 * one. Segmenting makes both count up. A changed ID is a new identity, and listeners
 * would get the datagram twice, so it is put back.
 */
#include <linux/udp.h>
#include <net/ip.h>

#include "mcast/receive/segment.h"

enum mf_ids {
	MF_IDS_COUNT,
	MF_IDS_FIXED,
	MF_IDS_ZERO,	/* the first is 0, and the other headers are lost */
};

static enum mf_ids mf_merged_ids(const struct mf_packet *pkt)
{
	const struct sk_buff *skb = pkt->skb, *next = skb_shinfo(skb)->frag_list;
	const struct iphdr *iph = ip_hdr(skb);

	if (pkt->ipv6 || iph->protocol != IPPROTO_UDP || !(iph->frag_off & htons(IP_DF)))
		return MF_IDS_COUNT;
	if (next && skb_shinfo(skb)->gso_type & SKB_GSO_FRAGLIST)
		return ip_hdr(next)->id == iph->id ? MF_IDS_FIXED : MF_IDS_COUNT;
	return !iph->id && skb->dev->features & NETIF_F_GRO ? MF_IDS_ZERO : MF_IDS_COUNT;
}

/*
 * Linux gives every datagram of some sockets the ID 0, while a counter is at 0 once
 * in 65536. But a sender's repeats of one payload enter the mesh as 0, 1, 2.
 */
static void mf_restore_ids(struct sk_buff *segs, enum mf_ids ids)
{
	__be16 id = ip_hdr(segs)->id;
	struct sk_buff *seg;

	if (ids == MF_IDS_ZERO && segs->next && udp_hdr(segs)->check == udp_hdr(segs->next)->check)
		return;
	for (seg = segs->next; seg; seg = seg->next) {
		csum_replace2(&ip_hdr(seg)->check, ip_hdr(seg)->id, id);
		ip_hdr(seg)->id = id;
	}
}

/* Consumes a GSO packet. Return: the list of its datagrams, or NULL if it had to be dropped. */
struct sk_buff *mf_segment(struct mf_packet *pkt, bool sending)
{
	enum mf_ids ids = sending ? MF_IDS_COUNT : mf_merged_ids(pkt);
	struct sk_buff *segs;

	mf_packet_peek(pkt);
	segs = __skb_gso_segment(pkt->skb, 0, sending);
	if (IS_ERR_OR_NULL(segs)) {
		mf_packet_refuse(pkt, pkt->skb,
				 PTR_ERR(segs) == -ENOMEM ? MF_NO_MEMORY : MF_MALFORMED);
		return NULL;
	}
	mf_note(pkt, MF_SEGMENTED);
	consume_skb(pkt->skb);
	if (ids != MF_IDS_COUNT)
		mf_restore_ids(segs, ids);
	return segs;
}
