/* SPDX-License-Identifier: GPL-2.0-only */
/* The header fields of RFC 6971 section 7, whichever format carried them. */
#ifndef _MANETFWD_DFF_HEADER_H
#define _MANETFWD_DFF_HEADER_H

#include <linux/string.h>
#include <linux/types.h>

#define DFF_VERSION_MASK	0xc0
#define DFF_DUP			0x20
#define DFF_RET			0x10

/* An IPv6 address, or an IEEE 802.15.4 one in network byte order. */
struct dff_addr {
	u8 bytes[16];	/* zero past @len */
	u32 len;
};

struct dff_header {
	struct dff_addr orig;
	struct dff_addr dest;
	u16 seq;
	u8 flags;
	u8 hop_limit;
};

enum dff_frame {
	DFF_FRAME_OTHER,	/* none of our business */
	DFF_FRAME_MALFORMED,
	DFF_FRAME_DATA,
	/* Forwarded without a search: an unknown version, or a mesh header alone. */
	DFF_FRAME_PLAIN,
	DFF_FRAME_ACK,		/* echoes every field but the destination */
};

static __always_inline void dff_addr_set(struct dff_addr *addr, const void *bytes, u32 len)
{
	memset(addr, 0, sizeof(*addr));
	memcpy(addr->bytes, bytes, len);
	addr->len = len;
}

static inline bool dff_addr_equal(const struct dff_addr *a, const struct dff_addr *b)
{
	return !memcmp(a, b, sizeof(*a));
}

/* Both formats, and both acknowledgments, have these three bytes in common. */
#define DFF_FIELDS_LEN		3

static inline enum dff_frame dff_fields_parse(const u8 *fields, struct dff_header *hdr)
{
	hdr->seq = (u16)(fields[1] << 8 | fields[2]);
	if (fields[0] & DFF_VERSION_MASK) {
		hdr->flags = fields[0];
		return DFF_FRAME_PLAIN;
	}
	hdr->flags = fields[0] & (DFF_DUP | DFF_RET);
	return DFF_FRAME_DATA;
}

static inline void dff_fields_write(u8 *fields, const struct dff_header *hdr)
{
	fields[0] = hdr->flags;
	fields[1] = (u8)(hdr->seq >> 8);
	fields[2] = (u8)hdr->seq;
}

#endif /* _MANETFWD_DFF_HEADER_H */
