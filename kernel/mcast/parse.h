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

/* @data holds the first @have bytes of a packet that has @total in all. */
enum mf_parse_result mf_parse_ipv4(struct mf_headers *h, const u8 *data, u32 have, u32 total);
enum mf_parse_result mf_parse_ipv6(struct mf_headers *h, const u8 *data, u32 have, u32 total,
				   bool nrlsmf);

#endif /* _MANETFWD_MCAST_PARSE_H */
