// SPDX-License-Identifier: GPL-2.0-only
/* A digest depends on every byte, and on nothing else: not on how the skb holds them. */
#include <kunit/test.h>
#include <linux/manetfwd.h>
#include <linux/random.h>

#include "mcast/tables/digest.h"

/* Two blocks and a part. */
#define MF_LONGEST (2 * MF_NH_BLOCK + 37)

struct mf_digest_test {
	struct mf_digest_key key;
	struct crypto_shash *shash;
	struct mf_headers headers;
	u8 data[MF_LONGEST];
};

/* @head bytes are linear, at an odd address; the rest is in two pages. */
static u64 mf_digest_split(struct kunit *test, unsigned int len, unsigned int head)
{
	struct mf_digest_test *t = test->priv;
	const u32 preamble[MF_NH_UNIT / sizeof(u32)] = { len };
	struct mf_digest_input in = {
		.preamble = preamble, .preamble_len = MF_NH_UNIT, .headers = &t->headers,
	};
	unsigned int at, part, i = 0;
	struct page *page;
	u64 digest;

	in.skb = alloc_skb(head + 1, GFP_KERNEL);
	KUNIT_ASSERT_NOT_NULL(test, in.skb);
	skb_reserve(in.skb, 1);
	skb_reset_network_header(in.skb);
	skb_put_data(in.skb, t->data, head);
	for (at = head; at < len; at += part) {
		part = i ? len - at : (len - at + 1) / 2;
		page = alloc_page(GFP_KERNEL);
		KUNIT_ASSERT_NOT_NULL(test, page);
		memcpy(page_address(page) + 3, t->data + at, part);
		skb_add_rx_frag(in.skb, i++, page, 3, part, PAGE_SIZE);
	}
	t->headers.len = len;
	if (mf_digest_is_linear(t->shash, in.skb, in.headers))
		digest = mf_digest_linear(&t->key, &in);
	else
		digest = mf_digest_slow(&t->key, t->shash, &in);
	kfree_skb(in.skb);
	return digest;
}

static void mf_check_digest(struct kunit *test, unsigned int len, unsigned int step)
{
	struct mf_digest_test *t = test->priv;
	u64 whole = mf_digest_split(test, len, len);
	unsigned int at;

	/* Counting down, so that the last byte is always among them. */
	for (at = len - 1; at < len; at -= step) {
		KUNIT_ASSERT_EQ_MSG(test, mf_digest_split(test, len, at), whole,
				    "%u bytes, split at %u", len, at);
		t->data[at] ^= 1 << at % 8;
		KUNIT_ASSERT_NE_MSG(test, mf_digest_split(test, len, len), whole,
				    "%u bytes, changed at %u", len, at);
		t->data[at] ^= 1 << at % 8;
	}
}

static void mf_test_fast(struct kunit *test)
{
	unsigned int len;

	for (len = 1; len <= 2 * MF_NH_UNIT; len++)
		mf_check_digest(test, len, 1);
	mf_check_digest(test, 141, 1);
	for (len = MF_NH_BLOCK - MF_PREAMBLE_MAX - 8; len <= MF_NH_BLOCK; len += 8)
		mf_check_digest(test, len, 307);
	mf_check_digest(test, MF_LONGEST, 61);
}

static void mf_test_sha1_and_md5(struct kunit *test)
{
	struct mf_digest_test *t = test->priv;
	unsigned int hash;

	for (hash = MANETFWD_HASH_SHA1; hash <= MANETFWD_HASH_MD5; hash++) {
		t->shash = mf_digest_alloc(hash);
		KUNIT_ASSERT_NOT_ERR_OR_NULL(test, t->shash);
		mf_check_digest(test, 141, 7);
		mf_digest_free(t->shash);
	}
}

static void mf_test_gaps_and_key(struct kunit *test)
{
	struct mf_digest_test *t = test->priv;
	unsigned int at;
	u64 before;

	t->headers.n_gaps = 1;
	t->headers.gaps[0].start = 5;
	t->headers.gaps[0].end = 9;
	for (at = 4; at <= 9; at++) {
		before = mf_digest_split(test, 40, 40);
		t->data[at]++;
		KUNIT_EXPECT_EQ(test, mf_digest_split(test, 40, 7) == before, at >= 5 && at < 9);
	}
	before = mf_digest_split(test, 40, 40);
	get_random_bytes(t->key.nh, sizeof(t->key.nh));
	KUNIT_EXPECT_NE(test, mf_digest_split(test, 40, 40), before);
}

static int mf_digest_test_init(struct kunit *test)
{
	struct mf_digest_test *t = kunit_kzalloc(test, sizeof(*t), GFP_KERNEL);

	if (!t)
		return -ENOMEM;
	get_random_bytes(&t->key, sizeof(t->key));
	get_random_bytes(t->data, sizeof(t->data));
	test->priv = t;
	return 0;
}

static struct kunit_case mf_digest_cases[] = {
	KUNIT_CASE(mf_test_fast),
	KUNIT_CASE(mf_test_sha1_and_md5),
	KUNIT_CASE(mf_test_gaps_and_key),
	{}
};

static struct kunit_suite mf_digest_suite = {
	.name = "manetfwd_digest",
	.init = mf_digest_test_init,
	.test_cases = mf_digest_cases,
};

kunit_test_suite(mf_digest_suite);
