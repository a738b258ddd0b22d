// SPDX-License-Identifier: GPL-2.0-only
/* The DFF hop-by-hop option (RFC 6971 section 13.1.2) and our acknowledgment. */
#include "option.h"

/* Offsets in the IPv6 header. */
#define IP6_PAYLOAD_LEN		4
#define IP6_NEXT_HEADER		6
#define IP6_HOP_LIMIT		7
#define IP6_SOURCE		8
#define IP6_DEST		24
#define IP6_ADDR_LEN		16

#define PROTO_HOP_BY_HOP	0
#define PROTO_ICMPV6		58

/* Offsets in the hop-by-hop header. */
#define OPT_NEXT_HEADER		0
#define OPT_HEADER_LEN		1
#define OPT_TYPE		2
#define OPT_DATA_LEN		3
#define OPT_FIELDS		4
#define OPT_PAD			7

#define IP_DFF			0xee
#define DATA_LEN_AS_PRINTED	2	/* before erratum 3937 */

/* Offsets in the acknowledgment, an ICMPv6 message. */
#define ACK_TYPE		0
#define ACK_CODE		1
#define ACK_CHECKSUM		2
#define ACK_ECHO		4

/* Offsets in what it echoes. A short acknowledgment is IP_DFF and this, with no IPv6 header. */
#define ECHO_FIELDS		0
#define ECHO_HOP_LIMIT		3
#define ECHO_ORIG		4

#define ICMPV6_EXPERIMENT	200

/* The link's Subnet-Router anycast address: the frame's own address picks the router. */
static const u8 ack_dest[IP6_ADDR_LEN] = { 0xfe, 0x80 };

static size_t get16(const u8 *field)
{
	return (size_t)field[0] << 8 | field[1];
}

static void put16(u8 *field, size_t value)
{
	field[0] = (u8)(value >> 8);
	field[1] = (u8)value;
}

/* The addresses and the message are adjacent, so one pass covers the pseudo-header too. */
static u16 ack_checksum(const u8 *data)
{
	size_t sum = DFF_ACK_BODY_LEN + PROTO_ICMPV6;
	size_t i;

	for (i = IP6_SOURCE; i < DFF_ACK_LEN; i += 2)
		sum += get16(data + i);
	while (sum >> 16)
		sum = (sum & 0xffff) + (sum >> 16);
	return (u16)~sum;
}

static enum dff_frame echo_parse(const u8 *echo, struct dff_header *hdr)
{
	memset(hdr, 0, sizeof(*hdr));
	dff_fields_parse(echo + ECHO_FIELDS, hdr);
	hdr->hop_limit = echo[ECHO_HOP_LIMIT];
	dff_addr_set(&hdr->orig, echo + ECHO_ORIG, IP6_ADDR_LEN);
	return DFF_FRAME_ACK;
}

static void echo_write(u8 *echo, const struct dff_header *hdr)
{
	dff_fields_write(echo + ECHO_FIELDS, hdr);
	echo[ECHO_HOP_LIMIT] = hdr->hop_limit;
	memcpy(echo + ECHO_ORIG, hdr->orig.bytes, IP6_ADDR_LEN);
}

static enum dff_frame ack_parse(const u8 *data, size_t avail, struct dff_header *hdr)
{
	const u8 *ack = data + DFF_IPV6_LEN;

	if (ack[ACK_TYPE] != ICMPV6_EXPERIMENT || ack[ACK_CODE] ||
	    memcmp(data + IP6_DEST, ack_dest, IP6_ADDR_LEN))
		return DFF_FRAME_OTHER;
	if (avail < DFF_ACK_LEN || get16(data + IP6_PAYLOAD_LEN) != DFF_ACK_BODY_LEN ||
	    data[IP6_HOP_LIMIT] != 255 || ack_checksum(data))
		return DFF_FRAME_MALFORMED;
	return echo_parse(ack + ACK_ECHO, hdr);
}

/**
 * dff_option_parse() - classify an IPv6 packet and read its DFF fields
 * @data: the start of the packet
 * @avail: the bytes at @data; no more than %DFF_ACK_LEN are read
 * @len: the length of the whole packet, with any link padding
 * @hdr: filled in unless the result is OTHER or MALFORMED
 *
 * Return: what kind of packet it is.
 */
enum dff_frame dff_option_parse(const u8 *data, size_t avail, size_t len, struct dff_header *hdr)
{
	size_t payload_len;
	const u8 *opt;

	if (avail <= DFF_IPV6_LEN + OPT_TYPE || data[0] >> 4 != 6)
		return DFF_FRAME_OTHER;
	if (data[IP6_NEXT_HEADER] == PROTO_ICMPV6)
		return ack_parse(data, avail, hdr);

	opt = data + DFF_IPV6_LEN;
	if (data[IP6_NEXT_HEADER] != PROTO_HOP_BY_HOP || opt[OPT_TYPE] != IP_DFF)
		return DFF_FRAME_OTHER;

	payload_len = get16(data + IP6_PAYLOAD_LEN);
	if (avail < DFF_IPV6_LEN + DFF_OPTION_LEN || payload_len < DFF_OPTION_LEN ||
	    DFF_IPV6_LEN + payload_len > len)
		return DFF_FRAME_MALFORMED;
	if (opt[OPT_HEADER_LEN] || opt[OPT_PAD] || opt[OPT_NEXT_HEADER] == PROTO_HOP_BY_HOP)
		return DFF_FRAME_MALFORMED;
	if (opt[OPT_DATA_LEN] != DFF_FIELDS_LEN && opt[OPT_DATA_LEN] != DATA_LEN_AS_PRINTED)
		return DFF_FRAME_MALFORMED;

	dff_addr_set(&hdr->orig, data + IP6_SOURCE, IP6_ADDR_LEN);
	dff_addr_set(&hdr->dest, data + IP6_DEST, IP6_ADDR_LEN);
	hdr->hop_limit = data[IP6_HOP_LIMIT];
	return dff_fields_parse(opt + OPT_FIELDS, hdr);
}

/* The two overlap. A copy of known size needs no call, as memmove() would. */
static void move_header(u8 *to, const u8 *from)
{
	u8 header[DFF_IPV6_LEN];

	memcpy(header, from, sizeof(header));
	memcpy(to, header, sizeof(header));
}

/* @data is %DFF_OPTION_LEN bytes of room, then a packet with no hop-by-hop header. */
void dff_option_insert(u8 *data)
{
	u8 *opt = data + DFF_IPV6_LEN;

	move_header(data, data + DFF_OPTION_LEN);
	memset(opt, 0, DFF_OPTION_LEN);
	opt[OPT_NEXT_HEADER] = data[IP6_NEXT_HEADER];
	opt[OPT_TYPE] = IP_DFF;
	opt[OPT_DATA_LEN] = DFF_FIELDS_LEN;
	data[IP6_NEXT_HEADER] = PROTO_HOP_BY_HOP;
	put16(data + IP6_PAYLOAD_LEN, get16(data + IP6_PAYLOAD_LEN) + DFF_OPTION_LEN);
}

/* Writes what changes from hop to hop. */
void dff_option_update(u8 *data, const struct dff_header *hdr)
{
	u8 *opt = data + DFF_IPV6_LEN;

	data[IP6_HOP_LIMIT] = hdr->hop_limit;
	opt[OPT_DATA_LEN] = DFF_FIELDS_LEN;
	dff_fields_write(opt + OPT_FIELDS, hdr);
}

/* Afterwards the packet begins %DFF_OPTION_LEN bytes later. */
void dff_option_remove(u8 *data)
{
	data[IP6_NEXT_HEADER] = data[DFF_IPV6_LEN + OPT_NEXT_HEADER];
	put16(data + IP6_PAYLOAD_LEN, get16(data + IP6_PAYLOAD_LEN) - DFF_OPTION_LEN);
	move_header(data + DFF_OPTION_LEN, data);
}

/* Fills %DFF_ACK_LEN bytes with the acknowledgment of @hdr, from the IPv6 address @source. */
void dff_option_write_ack(u8 *data, const u8 *source, const struct dff_header *hdr)
{
	u8 *ack = data + DFF_IPV6_LEN;

	memset(data, 0, DFF_ACK_LEN);
	data[0] = 6 << 4;
	put16(data + IP6_PAYLOAD_LEN, DFF_ACK_BODY_LEN);
	data[IP6_NEXT_HEADER] = PROTO_ICMPV6;
	data[IP6_HOP_LIMIT] = 255;
	memcpy(data + IP6_SOURCE, source, IP6_ADDR_LEN);
	memcpy(data + IP6_DEST, ack_dest, IP6_ADDR_LEN);

	ack[ACK_TYPE] = ICMPV6_EXPERIMENT;
	echo_write(ack + ACK_ECHO, hdr);
	put16(ack + ACK_CHECKSUM, ack_checksum(data));
}

/* Reads %DFF_SHORT_ACK_LEN bytes. Others may use the same experimental EtherType. */
enum dff_frame dff_option_parse_short_ack(const u8 *data, struct dff_header *hdr)
{
	return data[0] == IP_DFF ? echo_parse(data + 1, hdr) : DFF_FRAME_OTHER;
}

void dff_option_write_short_ack(u8 *data, const struct dff_header *hdr)
{
	data[0] = IP_DFF;
	echo_write(data + 1, hdr);
}
