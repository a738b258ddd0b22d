// SPDX-License-Identifier: GPL-2.0-only
/* Every row of RFC 6621 tables 2 and 4, and headers cut short at every length. */
#include <kunit/test.h>
#include <net/ip.h>
#include <net/ipv6.h>

#include "mcast/parse.h"

struct mf_row {
	const char *name;
	u16 fragment;		/* IPv4: the flags and the offset */
	bool fragment_header;
	bool option;
	u8 protocol;
	enum mf_parse_result result;
	enum mf_kind kind;
};

static const struct mf_row mf_table_2[] = {
	{ "fragment", 0, true, false, IPPROTO_UDP, MF_PARSE_OK, MF_KIND_FRAGMENT },
	{ "fragment of ESP", 0, true, false, IPPROTO_ESP, MF_PARSE_OK, MF_KIND_FRAGMENT },
	{ "ESP", 0, false, false, IPPROTO_ESP, MF_PARSE_OK, MF_KIND_IPSEC },
	{ "AH", 0, false, false, IPPROTO_AH, MF_PARSE_OK, MF_KIND_IPSEC },
	{ "fragment with the option", 0, true, true, IPPROTO_UDP, MF_PARSE_INVALID },
	{ "fragment of AH with the option", 0, true, true, IPPROTO_AH, MF_PARSE_INVALID },
	{ "ESP with the option", 0, false, true, IPPROTO_ESP, MF_PARSE_INVALID },
	{ "AH with the option", 0, false, true, IPPROTO_AH, MF_PARSE_INVALID },
	{ "nothing", 0, false, false, IPPROTO_UDP, MF_PARSE_OK, MF_KIND_PLAIN },
	{ "the option", 0, false, true, IPPROTO_UDP, MF_PARSE_OK, MF_KIND_OPTION },
};

static const struct mf_row mf_table_4[] = {
	{ "DF and MF", IP_DF | IP_MF, false, false, IPPROTO_UDP, MF_PARSE_INVALID },
	{ "DF, MF, offset", IP_DF | IP_MF | 1, false, false, IPPROTO_ESP, MF_PARSE_INVALID },
	{ "DF and an offset", IP_DF | 1, false, false, IPPROTO_UDP, MF_PARSE_INVALID },
	{ "whole", 0, false, false, IPPROTO_UDP, MF_PARSE_OK, MF_KIND_PLAIN },
	{ "whole with DF", IP_DF, false, false, IPPROTO_UDP, MF_PARSE_OK, MF_KIND_PLAIN },
	{ "ESP", 0, false, false, IPPROTO_ESP, MF_PARSE_OK, MF_KIND_IPSEC },
	{ "AH with DF", IP_DF, false, false, IPPROTO_AH, MF_PARSE_OK, MF_KIND_IPSEC },
	{ "last fragment", 1, false, false, IPPROTO_UDP, MF_PARSE_OK, MF_KIND_FRAGMENT },
	{ "first fragment", IP_MF, false, false, IPPROTO_ESP, MF_PARSE_OK, MF_KIND_FRAGMENT },
	{ "middle fragment", IP_MF | 1, false, false, IPPROTO_UDP, MF_PARSE_OK, MF_KIND_FRAGMENT },
};

static void mf_row_name(const struct mf_row *row, char *name)
{
	strscpy(name, row->name, KUNIT_PARAM_DESC_SIZE);
}

KUNIT_ARRAY_PARAM(mf_table_2, mf_table_2, mf_row_name);
KUNIT_ARRAY_PARAM(mf_table_4, mf_table_4, mf_row_name);

/* Sixteen bytes that pass for UDP, ESP or AH. */
static unsigned int mf_put_body(u8 *data, unsigned int at)
{
	data[at + 1] = 2;
	return at + 16;
}

static unsigned int mf_build_ipv4(u8 *data, const struct mf_row *row)
{
	unsigned int len = mf_put_body(data, MF_IPV4_HLEN);

	data[0] = 0x45;
	put_unaligned_be16(len, data + 2);
	put_unaligned_be16(row->fragment, data + 6);
	data[9] = row->protocol;
	return len;
}

static unsigned int mf_build_ipv6(u8 *data, const struct mf_row *row)
{
	static const u8 hop[] = { 0, 0, MF_OPTION_SMF_DPD, 3, 0, 0x12, 0x34, 0 };
	unsigned int len = MF_IPV6_HLEN, next = 6;

	data[0] = 0x60;
	if (row->option) {
		memcpy(data + len, hop, sizeof(hop));
		next = len;
		len += sizeof(hop);
	}
	if (row->fragment_header) {
		data[next] = NEXTHDR_FRAGMENT;
		next = len;
		len += sizeof(struct frag_hdr);
	}
	data[next] = row->protocol;
	len = mf_put_body(data, len);
	put_unaligned_be16(len - MF_IPV6_HLEN, data + 4);
	return len;
}

/* The buffer is no longer than @have, so that KASAN sees any read past it. */
static enum mf_parse_result mf_parse_exactly(struct kunit *test, struct mf_headers *h,
					     const u8 *data, u32 have, u32 total)
{
	u8 *copy = kunit_kmalloc(test, have, GFP_KERNEL);

	KUNIT_ASSERT_NOT_NULL(test, copy);
	memcpy(copy, data, have);
	return data[0] == 0x60 ? mf_parse_ipv6(h, copy, have, total, false) :
				 mf_parse_ipv4(h, copy, have, total);
}

static void mf_check_row(struct kunit *test, const u8 *data, unsigned int len)
{
	const struct mf_row *row = test->param_value;
	enum mf_parse_result result;
	struct mf_headers h;
	unsigned int cut;

	KUNIT_ASSERT_EQ(test, mf_parse_exactly(test, &h, data, len, len), row->result);
	if (row->result == MF_PARSE_OK) {
		KUNIT_EXPECT_EQ(test, h.kind, row->kind);
		KUNIT_EXPECT_EQ(test, h.protocol, row->protocol);
		KUNIT_EXPECT_EQ(test, h.len, len);
	}
	for (cut = 1; cut < len; cut++) {
		KUNIT_EXPECT_EQ(test, mf_parse_exactly(test, &h, data, cut, cut),
				MF_PARSE_MALFORMED);
		result = mf_parse_exactly(test, &h, data, cut, len);
		KUNIT_EXPECT_TRUE(test, result == MF_PARSE_SHORT || result == row->result);
	}
}

static void mf_test_table_2(struct kunit *test)
{
	u8 data[80] = {};

	mf_check_row(test, data, mf_build_ipv6(data, test->param_value));
}

static void mf_test_table_4(struct kunit *test)
{
	u8 data[80] = {};

	mf_check_row(test, data, mf_build_ipv4(data, test->param_value));
}

static void mf_test_mutable_ipv4_options(struct kunit *test)
{
	static const u8 data[] = {
		0x49, 0xb8, 0, 36, [8] = 9, IPPROTO_UDP,
		[20] = IPOPT_NOOP, IPOPT_RR, 3, 4, IPOPT_RA, 4, 0, 0, IPOPT_END, 7, 7, 7, [35] = 7,
	};
	struct mf_headers h;

	KUNIT_ASSERT_EQ(test, mf_parse_ipv4(&h, data, sizeof(data), sizeof(data)), MF_PARSE_OK);
	KUNIT_EXPECT_EQ(test, h.dscp, 46);
	KUNIT_EXPECT_EQ(test, h.ttl, 9);
	KUNIT_ASSERT_EQ(test, h.n_gaps, 2);
	KUNIT_EXPECT_EQ(test, h.gaps[0].start, 20);
	KUNIT_EXPECT_EQ(test, h.gaps[0].end, 24);
	KUNIT_EXPECT_EQ(test, h.gaps[1].start, 28);
	KUNIT_EXPECT_EQ(test, h.gaps[1].end, 36);
}

static void mf_test_nrlsmf_option(struct kunit *test)
{
	static const u8 data[] = {
		0x6b, 0x80, [5] = 8, [40] = IPPROTO_UDP, 0, MF_OPTION_NRLSMF, 3, 0, 0, 1, 0,
	};
	struct mf_headers h;
	int nrlsmf;

	for (nrlsmf = 0; nrlsmf < 2; nrlsmf++) {
		KUNIT_ASSERT_EQ(test, mf_parse_ipv6(&h, data, sizeof(data), sizeof(data), nrlsmf),
				MF_PARSE_OK);
		KUNIT_EXPECT_EQ(test, h.kind, nrlsmf ? MF_KIND_OPTION : MF_KIND_PLAIN);
		KUNIT_EXPECT_EQ(test, h.dscp, 46);
	}
}

static struct kunit_case mf_parse_cases[] = {
	KUNIT_CASE_PARAM(mf_test_table_2, mf_table_2_gen_params),
	KUNIT_CASE_PARAM(mf_test_table_4, mf_table_4_gen_params),
	KUNIT_CASE(mf_test_mutable_ipv4_options),
	KUNIT_CASE(mf_test_nrlsmf_option),
	{}
};

static struct kunit_suite mf_parse_suite = {
	.name = "manetfwd_parse",
	.test_cases = mf_parse_cases,
};

kunit_test_suite(mf_parse_suite);
