// SPDX-License-Identifier: GPL-2.0-only
/* The policy search against a plain scan, and the token bucket. */
#include <kunit/test.h>
#include <linux/prandom.h>

#include "core/group.h"

#define MF_POLICIES 200

/* From a space so small that prefixes nest and collide. */
static struct mf_prefix mf_random_prefix(struct rnd_state *random, u32 base, bool whole)
{
	struct mf_prefix prefix = { .len = whole ? 128 : 120 + prandom_u32_state(random) % 9 };
	struct in6_addr addr;

	ipv6_addr_set_v4mapped(htonl(base | (prandom_u32_state(random) & 0xff)), &addr);
	ipv6_addr_prefix(&prefix.addr, &addr, prefix.len);
	return prefix;
}

static struct mf_group *mf_scan(const struct mf_groups *groups, const struct in6_addr *source,
				const struct in6_addr *addr)
{
	struct mf_group *group, *best = NULL;

	for (group = groups->list; group < groups->list + groups->count; group++)
		if (mf_prefix_contains(&group->prefix, addr) &&
		    mf_prefix_contains(&group->source, source) &&
		    (!best || (group->prefix.len - best->prefix.len ?:
			       group->source.len - best->source.len) > 0))
			best = group;
	return best;
}

static void mf_test_lookup(struct kunit *test)
{
	struct mf_prefix source, addr;
	struct mf_groups groups;
	struct rnd_state random;
	int i;

	prandom_seed_state(&random, 6621);
	KUNIT_ASSERT_EQ(test, mf_groups_alloc(&groups, MF_POLICIES), 0);
	for (i = 0; i < MF_POLICIES; i++) {
		struct mf_group group = { .prefix = mf_random_prefix(&random, 0xef010200, false) };

		if (i % 4)
			group.source = mf_random_prefix(&random, 0x0a000000, false);
		mf_groups_put(&groups, &group);
	}
	mf_groups_index(&groups);
	for (i = 0; i < 500; i++) {
		source = mf_random_prefix(&random, 0x0a000000, true);
		addr = mf_random_prefix(&random, i % 10 ? 0xef010200 : 0xef010300, true);
		KUNIT_EXPECT_PTR_EQ(test, mf_groups_lookup(&groups, &source.addr, &addr.addr),
				    mf_scan(&groups, &source.addr, &addr.addr));
	}
	mf_groups_free(&groups);
}

static void mf_test_bucket(struct kunit *test)
{
	struct mf_bucket bucket = {};

	KUNIT_EXPECT_FALSE(test, mf_bucket_take(&bucket, 500, 0, 0));
	KUNIT_EXPECT_TRUE(test, mf_bucket_take(&bucket, 500, 1, 0));
	KUNIT_EXPECT_FALSE(test, mf_bucket_take(&bucket, 500, 1, 2ULL * NSEC_PER_SEC - 1));
	KUNIT_EXPECT_TRUE(test, mf_bucket_take(&bucket, 500, 1, 2ULL * NSEC_PER_SEC));
	/* A product that overflows fills the bucket, and no more. */
	KUNIT_EXPECT_TRUE(test, mf_bucket_take(&bucket, 1U << 29, 1, bucket.stamp + (1ULL << 35)));
	KUNIT_EXPECT_FALSE(test, mf_bucket_take(&bucket, 1U << 29, 1, bucket.stamp));
}

static struct kunit_case mf_group_cases[] = {
	KUNIT_CASE(mf_test_lookup),
	KUNIT_CASE(mf_test_bucket),
	{}
};

static struct kunit_suite mf_group_suite = {
	.name = "manetfwd_group",
	.test_cases = mf_group_cases,
};

kunit_test_suite(mf_group_suite);
