// SPDX-License-Identifier: GPL-2.0-only
#include <kunit/test.h>

#include "dff/option.h"

/* Four bytes of UDP from fd00::1 to fd00::7, with DUP and sequence number 0x1234. */
static const u8 with_option[] = {
	0x60, 0, 0, 0, 0, 12, 0, 63,
	0xfd, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 1,
	0xfd, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 7,
	17, 0, 0xee, 3, 0x20, 0x12, 0x34, 0,
	1, 2, 3, 4,
};

/* From a buffer of just that size, so that KASAN sees a read past the end. */
static enum dff_frame parse(struct kunit *test, const u8 *data, size_t len, struct dff_header *hdr)
{
	u8 *exact = kunit_kmalloc(test, len, GFP_KERNEL);

	KUNIT_ASSERT_NOT_NULL(test, exact);
	memcpy(exact, data, len);
	return dff_option_parse(exact, len, len, hdr);
}

static void option_is_read(struct kunit *test)
{
	struct dff_header hdr;

	KUNIT_ASSERT_EQ(test, parse(test, with_option, sizeof(with_option), &hdr), DFF_FRAME_DATA);
	KUNIT_EXPECT_EQ(test, hdr.seq, 0x1234);
	KUNIT_EXPECT_EQ(test, hdr.flags, DFF_DUP);
	KUNIT_EXPECT_EQ(test, hdr.hop_limit, 63);
	KUNIT_EXPECT_MEMEQ(test, hdr.orig.bytes, with_option + 8, 16);
	KUNIT_EXPECT_MEMEQ(test, hdr.dest.bytes, with_option + 24, 16);
}

static void option_is_removed_and_inserted(struct kunit *test)
{
	const struct dff_header hdr = { .seq = 0x1234, .flags = DFF_DUP, .hop_limit = 63 };
	u8 data[sizeof(with_option)];
	u8 *plain = data + DFF_OPTION_LEN;

	memcpy(data, with_option, sizeof(data));
	dff_option_remove(data);
	KUNIT_EXPECT_MEMEQ(test, plain, "\x60\0\0\0\0\x04\x11\x3f", 8);
	KUNIT_EXPECT_MEMEQ(test, plain + 8, with_option + 8, 32);
	KUNIT_EXPECT_MEMEQ(test, plain + DFF_IPV6_LEN, "\1\2\3\4", 4);

	dff_option_insert(data);
	dff_option_update(data, &hdr);
	KUNIT_EXPECT_MEMEQ(test, data, with_option, sizeof(data));
}

static void changed_bytes_are_classified(struct kunit *test)
{
	static const struct {
		u8 offset, value;
		enum dff_frame kind;
	} rows[] = {
		{ 0, 0x40, DFF_FRAME_OTHER },		/* IP version */
		{ 5, 7, DFF_FRAME_MALFORMED },		/* payload length */
		{ 5, 13, DFF_FRAME_MALFORMED },
		{ 6, 60, DFF_FRAME_OTHER },		/* next header */
		{ 40, 0, DFF_FRAME_MALFORMED },		/* a second hop-by-hop header */
		{ 41, 1, DFF_FRAME_MALFORMED },		/* header length */
		{ 42, 0x08, DFF_FRAME_OTHER },		/* option type */
		{ 43, 2, DFF_FRAME_DATA },		/* option length */
		{ 43, 1, DFF_FRAME_MALFORMED },
		{ 43, 4, DFF_FRAME_MALFORMED },
		{ 44, 0x40, DFF_FRAME_PLAIN },		/* DFF version */
		{ 44, 0x80, DFF_FRAME_PLAIN },
		{ 47, 1, DFF_FRAME_MALFORMED },		/* Pad1 */
	};
	u8 data[sizeof(with_option)];
	struct dff_header hdr;
	int i;

	for (i = 0; i < ARRAY_SIZE(rows); i++) {
		memcpy(data, with_option, sizeof(data));
		data[rows[i].offset] = rows[i].value;
		KUNIT_EXPECT_EQ_MSG(test, parse(test, data, sizeof(data), &hdr), rows[i].kind,
				    "row %d", i);
	}
}

static void truncations_are_refused(struct kunit *test)
{
	struct dff_header hdr;
	size_t len;

	for (len = 1; len < sizeof(with_option); len++)
		KUNIT_EXPECT_EQ_MSG(test, parse(test, with_option, len, &hdr),
				    len > 42 ? DFF_FRAME_MALFORMED : DFF_FRAME_OTHER, "%zu", len);
}

static void ack_echoes_the_header(struct kunit *test)
{
	static const u8 source[16] = { 0xfe, 0x80, [15] = 2 };
	struct dff_header hdr, echo;
	u8 ack[DFF_ACK_LEN];

	parse(test, with_option, sizeof(with_option), &hdr);
	dff_option_write_ack(ack, source, &hdr);
	KUNIT_ASSERT_EQ(test, parse(test, ack, sizeof(ack), &echo), DFF_FRAME_ACK);
	memset(&hdr.dest, 0, sizeof(hdr.dest));
	KUNIT_EXPECT_MEMEQ(test, &echo, &hdr, sizeof(hdr));

	KUNIT_EXPECT_EQ(test, parse(test, ack, sizeof(ack) - 1, &echo), DFF_FRAME_MALFORMED);
	ack[7]--;
	KUNIT_EXPECT_EQ(test, parse(test, ack, sizeof(ack), &echo), DFF_FRAME_MALFORMED);
	ack[7]++;
	ack[DFF_ACK_LEN - 1] ^= 1;
	KUNIT_EXPECT_EQ(test, parse(test, ack, sizeof(ack), &echo), DFF_FRAME_MALFORMED);
}

static struct kunit_case dff_option_cases[] = {
	KUNIT_CASE(option_is_read),
	KUNIT_CASE(option_is_removed_and_inserted),
	KUNIT_CASE(changed_bytes_are_classified),
	KUNIT_CASE(truncations_are_refused),
	KUNIT_CASE(ack_echoes_the_header),
	{}
};

static struct kunit_suite dff_option_suite = {
	.name = "manetfwd_dff_option",
	.test_cases = dff_option_cases,
};

kunit_test_suite(dff_option_suite);
