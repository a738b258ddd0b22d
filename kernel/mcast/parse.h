/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * What duplicate detection needs to know about a packet's headers. The parser
 * reads a plain buffer and calls nothing, so it also builds for a fuzzer.
 */
#ifndef _MANETFWD_MCAST_PARSE_H
#define _MANETFWD_MCAST_PARSE_H

#include <linux/types.h>

#define MF_IPV4_HLEN		20
#define MF_IPV6_HLEN		40
#define MF_IPV4_OPTIONS_MAX	40
#define MF_IPV4_FRAGMENT	0x3fff	/* MF and the offset */
#define MF_PROTO_UDP		17

#define MF_OPTION_SMF_DPD	0x08
#define MF_OPTION_NRLSMF	0x02
#define MF_SMF_DPD_H_BIT	0x80

/* More than 40 bytes of IPv4 options can make, or Linux accepts in an IPv6 header. */
#define MF_MAX_GAPS		16

/* What identifies a packet: RFC 6621 tables 2 to 5. */
enum mf_kind {
	MF_KIND_PLAIN,
	MF_KIND_OPTION,		/* it has an SMF_DPD option */
	MF_KIND_FRAGMENT,
	MF_KIND_IPSEC,
	MF_KIND_MEMBERSHIP,	/* IGMP or MLD, which stay on their link */
};

enum mf_parse_result {
	MF_PARSE_OK,
	MF_PARSE_SHORT,		/* the headers go on past the buffer; try again with all */
	MF_PARSE_MALFORMED,
	MF_PARSE_INVALID,	/* "Invalid; do not forward" in table 2 or 4 */
};

/**
 * struct mf_headers - a parsed packet; offsets count from the IP header
 * @len: the packet's length by its IP header, which leaves out link padding
 * @fragment_id: of a fragment, its datagram's identification
 * @protocol: the first header that is not walked over
 * @ttl: or hop limit
 * @dscp: 0 to 63
 * @kind: &enum mf_kind
 * @options_len: bytes of IPv4 options
 * @n_hop_options: options in the hop-by-hop header, padding apart
 * @n_gaps: entries in @gaps
 * @gaps: in order, the stretches past the fixed header that may change en route
 * @gaps.start: the first byte of one
 * @gaps.end: the byte after it
 */
struct mf_headers {
	u32 len;
	u32 fragment_id;
	u8 protocol;
	u8 ttl;
	u8 dscp;
	u8 kind;
	u8 options_len;
	u8 n_hop_options;
	u8 n_gaps;
	struct {
		u32 start;
		u32 end;
	} gaps[MF_MAX_GAPS];
};

/* What follows the fixed header, in any packet but plain UDP. */
enum mf_parse_result mf_parse_ipv4_rest(struct mf_headers *h, const u8 *data, u32 have);
enum mf_parse_result mf_parse_ipv6_rest(struct mf_headers *h, const u8 *data, u32 have,
					bool nrlsmf);

static inline u32 mf_load16(const u8 *p)
{
	return p[0] << 8 | p[1];
}

static inline void mf_parse_begin(struct mf_headers *h, u8 protocol, u8 ttl, u8 dscp)
{
	h->protocol = protocol;
	h->ttl = ttl;
	h->dscp = dscp;
	h->kind = MF_KIND_PLAIN;
	h->options_len = 0;
	h->n_hop_options = 0;
	h->n_gaps = 0;
}

/* @data holds the first @have bytes of a packet that has @total in all. */
static inline enum mf_parse_result mf_parse_ipv4(struct mf_headers *h, const u8 *data, u32 have,
						 u32 total)
{
	u32 options;

	if (have < MF_IPV4_HLEN)
		return total < MF_IPV4_HLEN ? MF_PARSE_MALFORMED : MF_PARSE_SHORT;
	/* Any version but 4, or too short a header, makes this too long or wraps round. */
	options = (data[0] - 0x45U) * 4;
	h->len = mf_load16(data + 2);
	if (options > MF_IPV4_OPTIONS_MAX || h->len < MF_IPV4_HLEN + options || h->len > total)
		return MF_PARSE_MALFORMED;
	mf_parse_begin(h, data[9], data[8], data[1] >> 2);
	if (h->protocol == MF_PROTO_UDP && !options && !(mf_load16(data + 6) & MF_IPV4_FRAGMENT))
		return MF_PARSE_OK;
	return mf_parse_ipv4_rest(h, data, have);
}

/* Likewise. With @nrlsmf, that program's option type is read as SMF_DPD too. */
static inline enum mf_parse_result mf_parse_ipv6(struct mf_headers *h, const u8 *data, u32 have,
						 u32 total, bool nrlsmf)
{
	if (have < MF_IPV6_HLEN)
		return total < MF_IPV6_HLEN ? MF_PARSE_MALFORMED : MF_PARSE_SHORT;
	/* A jumbogram states 0 here, and so fails for want of its hop-by-hop header. */
	h->len = MF_IPV6_HLEN + mf_load16(data + 4);
	if (data[0] >> 4 != 6 || h->len > total)
		return MF_PARSE_MALFORMED;
	mf_parse_begin(h, data[6], data[7], mf_load16(data) >> 6 & 0x3f);
	if (h->protocol == MF_PROTO_UDP)
		return MF_PARSE_OK;
	return mf_parse_ipv6_rest(h, data, have, nrlsmf);
}

#endif /* _MANETFWD_MCAST_PARSE_H */
