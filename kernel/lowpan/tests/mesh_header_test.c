// SPDX-License-Identifier: GPL-2.0-only
#include <kunit/test.h>

#include "lowpan/mesh_header.h"

/* From the short address 0x0102 to an extended one, with RET, and one byte of payload. */
static const u8 mixed[] = {
	0xaf, 40, 1, 2, 2, 0, 0, 0, 0, 0, 0, 9, 0x43, 0x10, 0xab, 0xcd, 0x7a,
};

/* From a buffer of just that size, so that KASAN sees a read past the end. */
static enum dff_frame parse(struct kunit *test, const u8 *data, size_t len, struct dff_header *hdr,
			    size_t *header_len)
{
	u8 *exact = kunit_kmalloc(test, len, GFP_KERNEL);

	KUNIT_ASSERT_NOT_NULL(test, exact);
	memcpy(exact, data, len);
	return mesh_header_parse(exact, len, hdr, header_len);
}

static void headers_are_read_and_written(struct kunit *test)
{
	u8 written[MESH_HEADER_MAX];
	struct dff_header hdr;
	size_t len;

	KUNIT_ASSERT_EQ(test, parse(test, mixed, sizeof(mixed), &hdr, &len), DFF_FRAME_DATA);
	KUNIT_EXPECT_EQ(test, len, sizeof(mixed) - 1);
	KUNIT_EXPECT_EQ(test, hdr.orig.len, 2);
	KUNIT_EXPECT_EQ(test, hdr.dest.len, 8);
	KUNIT_EXPECT_EQ(test, hdr.dest.bytes[7], 9);
	KUNIT_EXPECT_EQ(test, hdr.hop_limit, 40);
	KUNIT_EXPECT_EQ(test, hdr.flags, DFF_RET);
	KUNIT_EXPECT_EQ(test, hdr.seq, 0xabcd);

	KUNIT_ASSERT_EQ(test, mesh_header_write(written, &hdr), len);
	KUNIT_EXPECT_MEMEQ(test, written, mixed, len);
}

static void truncations_are_refused(struct kunit *test)
{
	struct dff_header hdr;
	size_t len, header_len;

	for (len = 1; len < sizeof(mixed); len++)
		KUNIT_EXPECT_EQ_MSG(test, parse(test, mixed, len, &hdr, &header_len),
				    DFF_FRAME_MALFORMED, "%zu", len);
}

static void mesh_header_alone_keeps_its_form(struct kunit *test)
{
	u8 frame[] = { 0xb5, 0, 1, 0, 3, 0x41, 0x60 };
	struct dff_header hdr;
	size_t len;

	KUNIT_ASSERT_EQ(test, parse(test, frame, sizeof(frame), &hdr, &len), DFF_FRAME_PLAIN);
	KUNIT_EXPECT_EQ(test, len, 5);
	hdr.hop_limit--;
	mesh_header_update(frame, &hdr);
	KUNIT_EXPECT_MEMEQ(test, frame, "\xb4\0\1\0\3\x41\x60", sizeof(frame));

	/* Broadcast and multicast are not DFF's. */
	frame[3] = 0x80;
	KUNIT_EXPECT_EQ(test, parse(test, frame, sizeof(frame), &hdr, &len), DFF_FRAME_OTHER);
}

static void ack_echoes_the_header(struct kunit *test)
{
	struct dff_header hdr, echo;
	u8 ack[MESH_ACK_MAX];
	size_t len;

	parse(test, mixed, sizeof(mixed), &hdr, &len);
	KUNIT_ASSERT_EQ(test, mesh_header_write_ack(ack, &hdr), 7);
	KUNIT_EXPECT_MEMEQ(test, ack, "\x3d\x10\xab\xcd\x28\1\2", 7);
	KUNIT_ASSERT_EQ(test, parse(test, ack, 7, &echo, &len), DFF_FRAME_ACK);
	memset(&hdr.dest, 0, sizeof(hdr.dest));
	KUNIT_EXPECT_MEMEQ(test, &echo, &hdr, sizeof(hdr));
	KUNIT_EXPECT_EQ(test, parse(test, ack, 6, &echo, &len), DFF_FRAME_MALFORMED);
}

static void identifiers_give_addresses(struct kunit *test)
{
	struct dff_addr addr;

	mesh_addr_from_iid(&addr, "\xbc\xef\x00\xff\xfe\x00\x12\x34");
	KUNIT_EXPECT_EQ(test, addr.len, 2);
	KUNIT_EXPECT_MEMEQ(test, addr.bytes, "\x12\x34", 2);
	mesh_addr_from_iid(&addr, "\x00\x11\x22\xff\xfe\x33\x44\x55");
	KUNIT_EXPECT_EQ(test, addr.len, 8);
	KUNIT_EXPECT_MEMEQ(test, addr.bytes, "\x02\x11\x22\xff\xfe\x33\x44\x55", 8);
}

static struct kunit_case mesh_header_cases[] = {
	KUNIT_CASE(headers_are_read_and_written),
	KUNIT_CASE(truncations_are_refused),
	KUNIT_CASE(mesh_header_alone_keeps_its_form),
	KUNIT_CASE(ack_echoes_the_header),
	KUNIT_CASE(identifiers_give_addresses),
	{}
};

static struct kunit_suite mesh_header_suite = {
	.name = "manetfwd_mesh_header",
	.test_cases = mesh_header_cases,
};

kunit_test_suite(mesh_header_suite);
