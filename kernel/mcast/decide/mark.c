// SPDX-License-Identifier: GPL-2.0-only
/* The IPv4 ID, and the SMF_DPD option of RFC 6621 section 6.1.1. */
#include <net/dst_metadata.h>

#include "mcast/decide/mark.h"

/* Linux drops a hop-by-hop header with more, by default. */
#define MF_MAX_HOP_OPTIONS	IP6_DEFAULT_MAX_HBH_OPTS_CNT
#define MF_MAX_HOP_HEADER	2048
#define MF_OPTION_MAX		(2 + 1 + MF_TAGGER_MAX + 2)

static enum mf_counter mf_mark_undo(struct mf_packet *pkt, struct sk_buff *original)
{
	if (pkt->skb == original)
		return MF_OK;
	consume_skb(pkt->skb);
	pkt->skb = original;
	return mf_packet_parse(pkt);
}

/* Return: a copy of the IP packet, with room for @extra bytes and a link header before it. */
static struct sk_buff *mf_mark_copy(const struct mf_packet *pkt, unsigned int extra)
{
	struct sk_buff *copy;

	copy = skb_copy_expand(pkt->skb, skb_headroom(pkt->skb) + extra + NET_SKB_PAD, 0,
			       GFP_ATOMIC);
	if (!copy)
		return NULL;
	__skb_pull(copy, skb_network_offset(copy));
	__skb_trim(copy, pkt->headers.len);
	copy->ip_summed = CHECKSUM_NONE;
	memset(copy->cb, 0, sizeof(copy->cb));
	return copy;
}

enum mf_counter mf_mark_ipv4_id(struct mf_packet *pkt, struct sk_buff *original, u16 id)
{
	struct iphdr *iph;

	if (pkt->skb == original) {
		struct sk_buff *copy = mf_mark_copy(pkt, 0);

		if (!copy)
			return MF_NO_MEMORY;
		pkt->skb = copy;
	}
	iph = ip_hdr(pkt->skb);
	csum_replace2(&iph->check, iph->id, htons(id));
	iph->id = htons(id);
	return MF_OK;
}

/* The most that this host may send of its own, as far as it knows the path. */
unsigned int mf_mark_path_mtu(const struct mf_packet *pkt)
{
	unsigned int mtu = READ_ONCE(pkt->in->dev->mtu);

	return skb_valid_dst(pkt->skb) ? min(mtu, dst_mtu(skb_dst(pkt->skb))) : mtu;
}

static void mf_write_padding(u8 *at, unsigned int len)
{
	memset(at, 0, len);
	if (len >= 2) {
		at[0] = IPV6_TLV_PADN;
		at[1] = len - 2;
	}
}

/*
 * Opens @extra bytes after the IPv6 header for the option. In an existing header the
 * padding goes first, then the option, then the old options at their old alignment:
 * Linux refuses a run of more than seven bytes of padding, and the old options
 * may begin with some.
 */
static void mf_insert_option(struct sk_buff *skb, unsigned int extra, const u8 *option)
{
	bool extend = ipv6_hdr(skb)->nexthdr == NEXTHDR_HOP;
	unsigned int len = option[1] + 2;
	struct ipv6_opt_hdr *hop;
	struct ipv6hdr *ip6h;
	u8 *options;

	ip6h = __skb_push(skb, extra);
	memmove(ip6h, skb->data + extra, sizeof(*ip6h) + (extend ? sizeof(*hop) : 0));
	skb_reset_network_header(skb);
	skb_set_transport_header(skb, sizeof(*ip6h));
	be16_add_cpu(&ip6h->payload_len, extra);
	hop = (struct ipv6_opt_hdr *)(ip6h + 1);
	options = (u8 *)(hop + 1);

	if (extend) {
		hop->hdrlen += extra / 8;
		mf_write_padding(options, extra - len);
		memcpy(options + extra - len, option, len);
	} else {
		hop->nexthdr = ip6h->nexthdr;
		hop->hdrlen = extra / 8 - 1;
		ip6h->nexthdr = NEXTHDR_HOP;
		memcpy(options, option, len);
		mf_write_padding(options + len, extra - sizeof(*hop) - len);
	}
}

/* @option has its length and value; the type is filled in here. */
static enum mf_counter mf_mark_option(struct mf_packet *pkt, struct sk_buff *original, u8 *option)
{
	enum mf_counter why = mf_mark_undo(pkt, original);
	const struct ipv6hdr *ip6h = ipv6_hdr(original);
	unsigned int extra, hop_len = 0;
	struct sk_buff *copy;

	if (why)
		return why;
	if (ip6h->nexthdr == NEXTHDR_HOP)
		hop_len = ipv6_optlen((const struct ipv6_opt_hdr *)(ip6h + 1));
	extra = round_up(option[1] + 2 + (hop_len ? 0 : sizeof(struct ipv6_opt_hdr)), 8);
	if (pkt->origin == MANETFWD_ORIGIN_LOCAL &&
	    pkt->headers.len + extra > mf_mark_path_mtu(pkt))
		return MF_TOO_BIG;
	if (pkt->headers.n_hop_options >= MF_MAX_HOP_OPTIONS ||
	    hop_len + extra > MF_MAX_HOP_HEADER || ntohs(ip6h->payload_len) + extra > IPV6_MAXPLEN)
		return MF_MARK_FAILED;

	copy = mf_mark_copy(pkt, extra);
	if (!copy)
		return MF_NO_MEMORY;
	option[0] = pkt->config->settings.option == MANETFWD_OPTION_NRLSMF ? MF_OPTION_NRLSMF :
									     MF_OPTION_SMF_DPD;
	mf_insert_option(copy, extra, option);
	pkt->skb = copy;
	return mf_packet_parse(pkt);
}

/* A source needs no TaggerId: its address is context enough. */
enum mf_counter mf_mark_sequence(struct mf_packet *pkt, struct sk_buff *original, u16 sequence)
{
	const struct mf_settings *settings = &pkt->config->settings;
	unsigned int type = settings->tagger_type, len = settings->tagger_len;
	const u8 *tagger = settings->tagger_id;
	u8 option[MF_OPTION_MAX];

	if (pkt->origin == MANETFWD_ORIGIN_LOCAL) {
		len = 0;
	} else if (type == MANETFWD_TAGGER_AUTO) {
		type = MANETFWD_TAGGER_DEFAULT;
		tagger = pkt->mn->mcast->tagger;
		len = sizeof(pkt->mn->mcast->tagger);
	}
	option[1] = 1 + len + sizeof(sequence);
	option[2] = len ? type << 4 | (len - 1) : 0;
	memcpy(option + 3, tagger, len);
	put_unaligned_be16(sequence, option + 3 + len);
	return mf_mark_option(pkt, original, option);
}

/* 31 bits of @value fill an eight-byte header exactly. */
enum mf_counter mf_mark_hash_assist(struct mf_packet *pkt, struct sk_buff *original, u32 value)
{
	u8 option[2 + sizeof(value)] = { 0, sizeof(value) };

	put_unaligned_be32(value, option + 2);
	option[2] |= MF_SMF_DPD_H_BIT;
	return mf_mark_option(pkt, original, option);
}
