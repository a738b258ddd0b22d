// SPDX-License-Identifier: GPL-2.0-only
/*
 * The Mesh Addressing header (RFC 4944 section 5.2), the DFF header behind it
 * (RFC 6971 section 13.2.2) and our acknowledgment.
 */
#include "mesh_header.h"

#define MESH_TYPE_MASK		0xc0
#define MESH_TYPE		0x80
#define MESH_SHORT_ORIG		0x20
#define MESH_SHORT_FINAL	0x10
#define MESH_HOPS_MASK		0x0f
#define MESH_HOPS_DEEP		0x0f

#define DISPATCH_DFF		0x43
/* "Not a LoWPAN frame", which other nodes discard (RFC 4944 section 5.1). */
#define DISPATCH_ACK		0x3d

#define ACK_FIELDS		1
#define ACK_HOP_LIMIT		4
#define ACK_ORIG		5

static bool has_deep_hops(u8 first)
{
	return (first & MESH_HOPS_MASK) == MESH_HOPS_DEEP;
}

static u32 addr_len(u8 first, u8 short_bit)
{
	return first & short_bit ? MESH_SHORT_LEN : MESH_EXTENDED_LEN;
}

static size_t mesh_len(u8 first)
{
	return 1 + has_deep_hops(first) + addr_len(first, MESH_SHORT_ORIG) +
	       addr_len(first, MESH_SHORT_FINAL);
}

/* RFC 4944 section 12: a unicast short address has its first bit clear. */
static bool is_unicast(const struct dff_addr *addr)
{
	return addr->len == MESH_EXTENDED_LEN || !(addr->bytes[0] & 0x80);
}

static enum dff_frame ack_parse(const u8 *data, size_t len, struct dff_header *hdr)
{
	if (len != ACK_ORIG + MESH_SHORT_LEN && len != ACK_ORIG + MESH_EXTENDED_LEN)
		return DFF_FRAME_MALFORMED;

	dff_fields_parse(data + ACK_FIELDS, hdr);
	hdr->hop_limit = data[ACK_HOP_LIMIT];
	dff_addr_set(&hdr->orig, data + ACK_ORIG, (u32)(len - ACK_ORIG));
	return DFF_FRAME_ACK;
}

/**
 * mesh_header_parse() - classify a frame and read its mesh and DFF headers
 * @data: the MAC payload
 * @len: its length
 * @hdr: filled in unless the result is OTHER or MALFORMED
 * @header_len: for DATA and PLAIN, the length of the headers; a payload follows
 *
 * Return: what kind of frame it is.
 */
enum dff_frame mesh_header_parse(const u8 *data, size_t len, struct dff_header *hdr,
				 size_t *header_len)
{
	const u8 *orig;
	size_t pos;

	memset(hdr, 0, sizeof(*hdr));
	if (len && data[0] == DISPATCH_ACK)
		return ack_parse(data, len, hdr);
	if (!len || (data[0] & MESH_TYPE_MASK) != MESH_TYPE)
		return DFF_FRAME_OTHER;

	pos = mesh_len(data[0]);
	if (len <= pos)
		return DFF_FRAME_MALFORMED;

	hdr->hop_limit = has_deep_hops(data[0]) ? data[1] : data[0] & MESH_HOPS_MASK;
	orig = data + 1 + has_deep_hops(data[0]);
	dff_addr_set(&hdr->orig, orig, addr_len(data[0], MESH_SHORT_ORIG));
	dff_addr_set(&hdr->dest, orig + hdr->orig.len, addr_len(data[0], MESH_SHORT_FINAL));
	if (!is_unicast(&hdr->dest))
		return DFF_FRAME_OTHER;

	*header_len = pos;
	if (data[pos] != DISPATCH_DFF)
		return DFF_FRAME_PLAIN;

	*header_len += MESH_DFF_LEN;
	if (len <= *header_len)
		return DFF_FRAME_MALFORMED;
	return dff_fields_parse(data + pos + 1, hdr);
}

/* Writes both headers, %MESH_HEADER_MAX bytes at most, and returns their length. */
size_t mesh_header_write(u8 *data, const struct dff_header *hdr)
{
	size_t pos;

	data[0] = MESH_TYPE | MESH_HOPS_DEEP;
	if (hdr->orig.len == MESH_SHORT_LEN)
		data[0] |= MESH_SHORT_ORIG;
	if (hdr->dest.len == MESH_SHORT_LEN)
		data[0] |= MESH_SHORT_FINAL;
	memcpy(data + 2, hdr->orig.bytes, hdr->orig.len);
	memcpy(data + 2 + hdr->orig.len, hdr->dest.bytes, hdr->dest.len);

	pos = mesh_len(data[0]);
	data[pos] = DISPATCH_DFF;
	mesh_header_update(data, hdr);
	return pos + MESH_DFF_LEN;
}

/* Writes what changes from hop to hop, into a frame that was DATA or PLAIN. */
void mesh_header_update(u8 *data, const struct dff_header *hdr)
{
	size_t pos = mesh_len(data[0]);

	if (has_deep_hops(data[0]))
		data[1] = hdr->hop_limit;
	else
		data[0] = (u8)((data[0] & ~MESH_HOPS_MASK) | hdr->hop_limit);
	if (data[pos] == DISPATCH_DFF)
		dff_fields_write(data + pos + 1, hdr);
}

/* Writes the acknowledgment of @hdr, %MESH_ACK_MAX bytes at most, and returns its length. */
size_t mesh_header_write_ack(u8 *data, const struct dff_header *hdr)
{
	data[0] = DISPATCH_ACK;
	dff_fields_write(data + ACK_FIELDS, hdr);
	data[ACK_HOP_LIMIT] = hdr->hop_limit;
	memcpy(data + ACK_ORIG, hdr->orig.bytes, hdr->orig.len);
	return ACK_ORIG + hdr->orig.len;
}

/*
 * The link-layer address that an interface identifier was formed from: a short
 * one for XXXX:00ff:fe00:SSSS (RFC 4944 section 6, RFC 6282 section 3.2.2), else
 * an EUI-64 with the universal/local bit inverted.
 */
void mesh_addr_from_iid(struct dff_addr *addr, const u8 *iid)
{
	static const u8 short_mark[] = { 0x00, 0xff, 0xfe, 0x00 };

	if (!memcmp(iid + 2, short_mark, sizeof(short_mark))) {
		dff_addr_set(addr, iid + 6, MESH_SHORT_LEN);
		return;
	}
	dff_addr_set(addr, iid, MESH_EXTENDED_LEN);
	addr->bytes[0] ^= 0x02;
}
