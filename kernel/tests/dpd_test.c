// SPDX-License-Identifier: GPL-2.0-only
/* The duplicate table, on a clock that the test turns. */
#include <kunit/test.h>
#include <linux/bottom_half.h>
#include <linux/siphash.h>
#include <linux/sizes.h>

#include "mcast/tables/dpd.h"

#define MF_SIZE		256
#define MF_LIFE		100
/* Shortly before the clock wraps. */
#define MF_START	(U32_MAX - MF_LIFE / 2)

static enum mf_dpd_result mf_claim_at(struct kunit *test, struct mf_claim *claim, u32 time)
{
	enum mf_dpd_result result;

	claim->first_ttl = claim->ttl;
	local_bh_disable();
	result = mf_dpd_claim(test->priv, claim, MF_START + time, MF_LIFE);
	local_bh_enable();
	return result;
}

#define MF_EXPECT_CLAIM(time, result, ...) ({ \
	struct mf_claim claim = { __VA_ARGS__ }; \
	KUNIT_EXPECT_EQ(test, mf_claim_at(test, &claim, time), result); \
	claim; })

static void mf_test_lifetime(struct kunit *test)
{
	MF_EXPECT_CLAIM(1, MF_DPD_NEW, .identity = 1);
	/* Another CPU read the clock earlier, and came second. */
	MF_EXPECT_CLAIM(0, MF_DPD_DUPLICATE, .identity = 1);
	MF_EXPECT_CLAIM(MF_LIFE, MF_DPD_DUPLICATE, .identity = 1);
	MF_EXPECT_CLAIM(MF_LIFE + 1, MF_DPD_NEW, .identity = 1);
}

static void mf_test_interfaces_and_ttl(struct kunit *test)
{
	struct mf_claim got;

	/* Slot 0 is manet, 1 and 2 are edges. */
	MF_EXPECT_CLAIM(0, MF_DPD_NEW, .forward = 3, .deliver = 1, .manet = 1, .ttl = 5);
	got = MF_EXPECT_CLAIM(0, MF_DPD_DUPLICATE, .forward = 7, .deliver = 2, .manet = 1,
			      .ttl = 5);
	KUNIT_EXPECT_EQ(test, got.forward, 4);
	KUNIT_EXPECT_EQ(test, got.deliver, 2);
	KUNIT_EXPECT_FALSE(test, got.raised);

	/* A copy that is not relayed must not raise the bar for one that is. */
	MF_EXPECT_CLAIM(0, MF_DPD_DUPLICATE, .manet = 1, .ttl = 9);
	got = MF_EXPECT_CLAIM(0, MF_DPD_DUPLICATE, .forward = 7, .deliver = 3, .manet = 1,
			      .ttl = 6);
	KUNIT_EXPECT_EQ(test, got.forward, 1);
	KUNIT_EXPECT_EQ(test, got.deliver, 0);
	KUNIT_EXPECT_TRUE(test, got.raised);
}

static void mf_test_repeats(struct kunit *test)
{
	struct mf_claim got;
	int n;

	/* Another gateway's copy comes first, then the sender's own. */
	MF_EXPECT_CLAIM(0, MF_DPD_NEW, .sender = 2, .ttl = 5);
	MF_EXPECT_CLAIM(0, MF_DPD_DUPLICATE, .sender = 1, .ttl = 8);
	MF_EXPECT_CLAIM(0, MF_DPD_DUPLICATE, .sender = 2, .ttl = 5);
	MF_EXPECT_CLAIM(0, MF_DPD_DUPLICATE, .sender = 1, .ttl = 7);
	MF_EXPECT_CLAIM(0, MF_DPD_DUPLICATE, .ttl = 8);
	for (n = 1; n < 4; n++) {
		got = MF_EXPECT_CLAIM(n * 2 * MF_LIFE, MF_DPD_REPEAT, .sender = 1, .ttl = 8);
		KUNIT_EXPECT_EQ(test, got.serial, n);
	}
	MF_EXPECT_CLAIM(20 * MF_LIFE, MF_DPD_REPEAT, .sender = 1, .ttl = 8);
	MF_EXPECT_CLAIM(25 * MF_LIFE, MF_DPD_NEW, .sender = 1, .ttl = 8, .id_may_wrap = true);
	MF_EXPECT_CLAIM(60 * MF_LIFE, MF_DPD_NEW, .sender = 1, .ttl = 8);
}

/* All in one chain, and round the ring several times. */
static void mf_test_full(struct kunit *test)
{
	u32 round, n, time;
	u64 base;

	for (round = 0; round < 3; round++) {
		time = round * MF_LIFE;
		base = (u64)round << 24;
		for (n = 0; n < MF_SIZE; n++)
			MF_EXPECT_CLAIM(time, MF_DPD_NEW, .identity = base + n * MF_SIZE,
					.source = n * 0x101);
		MF_EXPECT_CLAIM(time + MF_LIFE - 1, MF_DPD_FULL, .identity = 7);
		for (n = 0; n < MF_SIZE; n++)
			MF_EXPECT_CLAIM(time + MF_LIFE - 1, MF_DPD_DUPLICATE,
					.identity = base + n * MF_SIZE);
	}
}

static void mf_test_one_source_leaves_room(struct kunit *test)
{
	struct mf_claim claim = { .source = 0x1234 };

	while (mf_claim_at(test, &claim, 0) == MF_DPD_NEW)
		claim.identity++;
	KUNIT_EXPECT_EQ(test, claim.identity, MF_SIZE * 7 / 8);
	MF_EXPECT_CLAIM(0, MF_DPD_OVER_SHARE, .identity = 1000, .source = 0x1234);
	MF_EXPECT_CLAIM(0, MF_DPD_NEW, .identity = 1000, .source = 0x1235);
	MF_EXPECT_CLAIM(MF_LIFE, MF_DPD_NEW, .identity = 1001, .source = 0x1234);
}

/* 32 Mbit/s of 1200-byte packets from one source, for 3 s, with two records each. */
static void mf_test_default_on_a_small_router(struct kunit *test)
{
	u32 n, refused = 0;

	mf_dpd_free(test->priv);
	test->priv = mf_dpd_alloc(mf_dpd_default_capacity(SZ_64M));
	KUNIT_ASSERT_NOT_NULL(test, test->priv);
	for (n = 0; n < 2 * 3 * 32000000 / 8 / 1200; n++) {
		struct mf_claim claim = { .identity = siphash_1u32(n, &(siphash_key_t){}) };

		refused += mf_claim_at(test, &claim, 0) != MF_DPD_NEW;
	}
	KUNIT_EXPECT_EQ(test, refused, 0);
}

static struct mf_claim mf_nth_packet(u32 n, u16 via)
{
	/* One packet in 2,000 is a light source's. */
	return (struct mf_claim){
		.identity = siphash_1u32(n, &(siphash_key_t){}),
		.source = n % 2000 ? 0x0101 : 0x0202,
		.via = via,
	};
}

/* The smallest default table takes 8,000 packets a second for a minute. Copies are 15 s late. */
static void mf_test_archive(struct kunit *test)
{
	u32 n, refused = 0, light = 0, sampled = 0, per_tick = 240, late = 5 * MF_LIFE * per_tick;
	u32 count = 20 * MF_LIFE * per_tick;
	struct mf_claim claim;

	mf_dpd_free(test->priv);
	test->priv = mf_dpd_alloc(MF_DPD_DEFAULT_MIN);
	KUNIT_ASSERT_NOT_NULL(test, test->priv);
	for (n = 0; n < count; n++) {
		claim = mf_nth_packet(n, 1);
		refused += mf_claim_at(test, &claim, n / per_tick) != MF_DPD_NEW;
	}
	for (n = count - late - 10000; n < count - late; n++) {
		claim = mf_nth_packet(n, 2);
		claim.look_only = true;
		if (mf_claim_at(test, &claim, count / per_tick) != MF_DPD_DUPLICATE)
			continue;
		light += claim.source == 0x0202 && !claim.others_forgotten;
		sampled += claim.source == 0x0101 && claim.others_forgotten;
	}
	KUNIT_EXPECT_EQ(test, refused, 0);
	KUNIT_EXPECT_EQ(test, light, 5);
	KUNIT_EXPECT_GT(test, sampled, 50);
}

static int mf_dpd_test_init(struct kunit *test)
{
	test->priv = mf_dpd_alloc(MF_SIZE);
	return test->priv ? 0 : -ENOMEM;
}

static void mf_dpd_test_exit(struct kunit *test)
{
	mf_dpd_free(test->priv);
}

static struct kunit_case mf_dpd_cases[] = {
	KUNIT_CASE(mf_test_lifetime),
	KUNIT_CASE(mf_test_interfaces_and_ttl),
	KUNIT_CASE(mf_test_repeats),
	KUNIT_CASE(mf_test_full),
	KUNIT_CASE(mf_test_one_source_leaves_room),
	KUNIT_CASE(mf_test_default_on_a_small_router),
	KUNIT_CASE(mf_test_archive),
	{}
};

static struct kunit_suite mf_dpd_suite = {
	.name = "manetfwd_dpd",
	.init = mf_dpd_test_init,
	.exit = mf_dpd_test_exit,
	.test_cases = mf_dpd_cases,
};

kunit_test_suite(mf_dpd_suite);
