// SPDX-License-Identifier: GPL-2.0-only
/* The headers of IPv4 and IPv6 multicast, as RFC 6621 section 6 sorts them. */
#include "mcast/parse.h"

enum {
	MF_PROTO_HOP = 0,
	MF_PROTO_IGMP = 2,
	MF_PROTO_ROUTING = 43,
	MF_PROTO_FRAGMENT = 44,
	MF_PROTO_ESP = 50,
	MF_PROTO_AH = 51,
	MF_PROTO_ICMPV6 = 58,
	MF_PROTO_DEST = 60,
};

#define MF_IPV4_DF		0x4000
#define MF_IPV4_OFFSET		0x1fff
#define MF_IPV6_OPTION_MUTABLE	0x20
#define MF_IPV6_FRAGMENT_HLEN	8
#define MF_ESP_HLEN		8
#define MF_AH_HLEN		12

struct mf_parser {
	struct mf_headers *h;
	const u8 *data;
	u32 have;
};

static enum mf_parse_result mf_need(const struct mf_parser *p, u32 end)
{
	if (end > p->h->len)
		return MF_PARSE_MALFORMED;
	return end > p->have ? MF_PARSE_SHORT : MF_PARSE_OK;
}

static bool mf_add_gap(struct mf_headers *h, u32 start, u32 end)
{
	if (!h->n_gaps || h->gaps[h->n_gaps - 1].end != start) {
		if (h->n_gaps == MF_MAX_GAPS)
			return false;
		h->gaps[h->n_gaps++].start = start;
	}
	h->gaps[h->n_gaps - 1].end = end;
	return true;
}

/* The SPI and the sequence number must be there to identify the packet. */
static enum mf_parse_result mf_parse_ipsec(const struct mf_parser *p, u32 at)
{
	bool ah = p->h->protocol == MF_PROTO_AH;
	enum mf_parse_result result = mf_need(p, at + (ah ? MF_AH_HLEN : MF_ESP_HLEN));
	u32 len;

	if (result)
		return result;
	if (ah) {
		len = (p->data[at + 1] + 2) * 4;
		if (len < MF_AH_HLEN || at + len > p->h->len)
			return MF_PARSE_MALFORMED;
	}
	if (p->h->kind == MF_KIND_OPTION)
		return MF_PARSE_INVALID;
	p->h->kind = MF_KIND_IPSEC;
	return MF_PARSE_OK;
}

/* RFC 4302 appendix A1: the three security options, router alert, multi-destination. */
static bool mf_ipv4_option_is_immutable(u8 type)
{
	return type == 130 || type == 133 || type == 134 || type == 148 || type == 149;
}

/* Mutable options are left out, not zeroed, and padding too: nrlsmf adds one en route. */
static enum mf_parse_result mf_parse_ipv4_options(const struct mf_parser *p, u32 end)
{
	enum mf_parse_result result = mf_need(p, end);
	u32 at, len;

	if (result)
		return result;
	for (at = MF_IPV4_HLEN; at < end; at += len) {
		u8 type = p->data[at];

		if (type <= 1) {
			len = type ? 1 : end - at;
		} else {
			len = at + 1 < end ? p->data[at + 1] : 0;
			if (len < 2 || at + len > end)
				return MF_PARSE_MALFORMED;
		}
		if (!mf_ipv4_option_is_immutable(type) && !mf_add_gap(p->h, at, at + len))
			return MF_PARSE_MALFORMED;
	}
	return MF_PARSE_OK;
}

enum mf_parse_result mf_parse_ipv4_rest(struct mf_headers *h, const u8 *data, u32 have)
{
	const struct mf_parser p = { h, data, have };
	u32 hlen = (data[0] & 0xf) * 4, options = hlen - MF_IPV4_HLEN, fragment;
	enum mf_parse_result result;

	if (h->protocol == MF_PROTO_IGMP) {
		h->kind = MF_KIND_MEMBERSHIP;
		return MF_PARSE_OK;
	}
	if (options) {
		h->options_len = (u8)options;
		result = mf_parse_ipv4_options(&p, hlen);
		if (result)
			return result;
	}

	fragment = mf_load16(data + 6);
	if (fragment & MF_IPV4_FRAGMENT) {
		if (fragment & MF_IPV4_DF)
			return MF_PARSE_INVALID;
		/* Fragmenting such a one further would wrap its offset. */
		if (h->len == hlen || (fragment & MF_IPV4_OFFSET) * 8 + h->len > 0xffff)
			return MF_PARSE_MALFORMED;
		h->kind = MF_KIND_FRAGMENT;
		h->fragment_id = mf_load16(data + 4);
	} else if (h->protocol == MF_PROTO_AH || h->protocol == MF_PROTO_ESP) {
		return mf_parse_ipsec(&p, hlen);
	}
	return MF_PARSE_OK;
}

/* RFC 6621 section 6.1.1 and table 1. An identifier of at least one byte must follow. */
static bool mf_smf_dpd_is_well_formed(const u8 *value, u32 len)
{
	u32 tid_len;

	if (!len)
		return false;
	if (value[0] & MF_SMF_DPD_H_BIT)
		return true;

	tid_len = value[0] & 0xf;
	switch (value[0] >> 4) {
	case 0:
		return !tid_len && len > 1;
	case 2:
		return tid_len == 3 && len > 5;
	case 3:
		return tid_len == 15 && len > 17;
	default:
		/* DEFAULT, and the types not yet assigned, whose length we know all the same. */
		return len > tid_len + 2;
	}
}

static bool mf_parse_ipv6_options(const struct mf_parser *p, u32 at, u32 end, bool nrlsmf)
{
	struct mf_headers *h = p->h;
	bool hop = h->protocol == MF_PROTO_HOP;

	for (at += 2; at < end;) {
		u8 type = p->data[at++];
		u32 len;

		if (!type)
			continue;
		if (at == end || at + 1 + p->data[at] > end)
			return false;
		len = p->data[at++];
		if (hop && (type == MF_OPTION_SMF_DPD || (nrlsmf && type == MF_OPTION_NRLSMF))) {
			if (h->kind == MF_KIND_OPTION ||
			    !mf_smf_dpd_is_well_formed(p->data + at, len))
				return false;
			h->kind = MF_KIND_OPTION;
		} else if (type & MF_IPV6_OPTION_MUTABLE && len && !mf_add_gap(h, at, at + len)) {
			return false;
		}
		if (hop && type != 1 && h->n_hop_options < 0xff)
			h->n_hop_options++;
		at += len;
	}
	return true;
}

static enum mf_parse_result mf_parse_ipv6_fragment(const struct mf_parser *p, u32 at)
{
	enum mf_parse_result result = mf_need(p, at + MF_IPV6_FRAGMENT_HLEN);

	if (result)
		return result;
	if (p->h->kind == MF_KIND_OPTION)
		return MF_PARSE_INVALID;
	p->h->kind = MF_KIND_FRAGMENT;
	p->h->fragment_id = mf_load16(p->data + at + 4) << 16 | mf_load16(p->data + at + 6);
	p->h->protocol = p->data[at];
	return MF_PARSE_OK;
}

static enum mf_parse_result mf_parse_icmpv6(const struct mf_parser *p, u32 at)
{
	enum mf_parse_result result = mf_need(p, at + 1);

	if (!result && ((p->data[at] >= 130 && p->data[at] <= 132) || p->data[at] == 143))
		p->h->kind = MF_KIND_MEMBERSHIP;
	return result;
}

static enum mf_parse_result mf_parse_ipv6_chain(const struct mf_parser *p, bool nrlsmf)
{
	struct mf_headers *h = p->h;
	enum mf_parse_result result;
	u32 at, end;

	for (at = MF_IPV6_HLEN;; at = end) {
		switch (h->protocol) {
		case MF_PROTO_HOP:
			if (at != MF_IPV6_HLEN)
				return MF_PARSE_MALFORMED;
			break;
		case MF_PROTO_DEST:
		case MF_PROTO_ROUTING:
			break;
		case MF_PROTO_FRAGMENT:
			return mf_parse_ipv6_fragment(p, at);
		case MF_PROTO_AH:
		case MF_PROTO_ESP:
			return mf_parse_ipsec(p, at);
		case MF_PROTO_ICMPV6:
			return mf_parse_icmpv6(p, at);
		default:
			return MF_PARSE_OK;
		}

		result = mf_need(p, at + 2);
		if (result)
			return result;
		end = at + (p->data[at + 1] + 1) * 8;
		result = mf_need(p, end);
		if (result)
			return result;
		if (h->protocol != MF_PROTO_ROUTING && !mf_parse_ipv6_options(p, at, end, nrlsmf))
			return MF_PARSE_MALFORMED;
		h->protocol = p->data[at];
	}
}

enum mf_parse_result mf_parse_ipv6_rest(struct mf_headers *h, const u8 *data, u32 have, bool nrlsmf)
{
	const struct mf_parser p = { h, data, have };

	return mf_parse_ipv6_chain(&p, nrlsmf);
}
