// SPDX-License-Identifier: GPL-2.0-only
/* Which of two gateways sends a packet onto their edge. */
#include "mcast/send/jitter.h"
#include "mcast/send/standby.h"
#include "tests/router.h"

/* The other gateway's address. */
enum { LOWER = MF_TEST_OWN_ADDR - 1, HIGHER = MF_TEST_OWN_ADDR + 1 };

static bool standing_by(struct kunit *test, bool ipv6)
{
	return mf_test_iface(test)->mcast->standing_by[ipv6];
}

static void offer(struct kunit *test, u16 number)
{
	enum mf_counter why;
	struct mf_packet pkt;

	mf_test_packet(test, &pkt, 0, number);
	MF_IN_SOFTIRQ(why = mf_standby_send(&pkt, pkt.in, pkt.skb));
	KUNIT_EXPECT_EQ(test, why, MF_TAKEN);
}

static void overhear(struct kunit *test, u8 gateway, u16 number)
{
	struct mf_packet pkt;

	mf_test_packet(test, &pkt, gateway, number);
	MF_IN_SOFTIRQ(mf_standby_overhear(&pkt));
	consume_skb(pkt.skb);
}

static void end_all_waits(struct kunit *test)
{
	MF_IN_SOFTIRQ(mf_jitter_flush(mf_test_iface(test)->mcast->jitter, KTIME_MAX));
}

static void mf_test_only_what_the_other_missed_is_sent(struct kunit *test)
{
	mf_standby_begin(mf_test_iface(test), false);
	offer(test, 1);
	offer(test, 2);
	offer(test, 3);
	overhear(test, HIGHER, 2);
	KUNIT_EXPECT_EQ(test, mf_test_count(test, MF_STANDBY_SILENT), 1);
	KUNIT_EXPECT_EQ(test, mf_test_count(test, MF_FORWARDED), 0);
	end_all_waits(test);
	MF_EXPECT_SENT(test, 1, 3);
	KUNIT_EXPECT_EQ(test, mf_test_count(test, MF_FORWARDED), 2);
	KUNIT_EXPECT_TRUE(test, standing_by(test, false));
}

static void mf_test_ordinary_frames_are_not_taken_back(struct kunit *test)
{
	struct mf_jitter *jitter = mf_test_iface(test)->mcast->jitter;
	struct mf_packet pkt;

	mf_test_packet(test, &pkt, 0, 0);
	MF_IN_SOFTIRQ(mf_jitter_send_at(jitter, pkt.skb, KTIME_MAX, NULL));
	overhear(test, LOWER, 0);
	end_all_waits(test);
	MF_EXPECT_SENT(test, 0);
}

static void mf_test_higher_address_yields_at_once(struct kunit *test)
{
	overhear(test, LOWER, 1);
	KUNIT_EXPECT_TRUE(test, standing_by(test, false));
	KUNIT_EXPECT_FALSE(test, standing_by(test, true));
}

static void mf_test_lower_address_yields_if_the_other_will_not(struct kunit *test)
{
	int i;

	for (i = 1; i < MF_STANDBY_YIELD_DUPLICATES; i++)
		overhear(test, HIGHER, i);
	KUNIT_EXPECT_FALSE(test, standing_by(test, false));
	overhear(test, HIGHER, i);
	KUNIT_EXPECT_TRUE(test, standing_by(test, false));
}

static void mf_test_lower_address_takes_over_if_both_stand_by(struct kunit *test)
{
	mf_standby_begin(mf_test_iface(test), false);
	overhear(test, LOWER, 1);
	KUNIT_EXPECT_TRUE(test, standing_by(test, false));
	overhear(test, HIGHER, 2);
	KUNIT_EXPECT_FALSE(test, standing_by(test, false));
}

static void mf_test_takes_over_in_order_from_a_silent_gateway(struct kunit *test)
{
	struct mf_iface *edge = mf_test_iface(test);

	mf_standby_begin(edge, false);
	offer(test, 1);
	end_all_waits(test);
	edge->mcast->standby[false].held_since -= 2 * MF_STANDBY_TAKEOVER_TIME;
	/* The time alone is not enough, even with nothing waiting. */
	offer(test, 2);
	offer(test, 3);
	KUNIT_EXPECT_TRUE(test, standing_by(test, false));
	/* Now the packets are too, but two are still waiting. */
	offer(test, 4);
	KUNIT_EXPECT_TRUE(test, standing_by(test, false));
	end_all_waits(test);
	offer(test, 5);
	KUNIT_EXPECT_FALSE(test, standing_by(test, false));
	MF_EXPECT_SENT(test, 1, 2, 3, 4, 5);
}

static void mf_test_burst_alone_does_not_end_standing_by(struct kunit *test)
{
	struct mf_iface *edge = mf_test_iface(test);
	int i;

	mf_standby_begin(edge, false);
	for (i = 0; i < 2 * MF_STANDBY_TAKEOVER_PACKETS; i++) {
		/* However slow the machine, no time has passed. */
		edge->mcast->standby[false].held_since = jiffies;
		offer(test, i);
		end_all_waits(test);
	}
	KUNIT_EXPECT_TRUE(test, standing_by(test, false));
}

static struct kunit_case mf_standby_cases[] = {
	KUNIT_CASE(mf_test_only_what_the_other_missed_is_sent),
	KUNIT_CASE(mf_test_ordinary_frames_are_not_taken_back),
	KUNIT_CASE(mf_test_higher_address_yields_at_once),
	KUNIT_CASE(mf_test_lower_address_yields_if_the_other_will_not),
	KUNIT_CASE(mf_test_lower_address_takes_over_if_both_stand_by),
	KUNIT_CASE(mf_test_takes_over_in_order_from_a_silent_gateway),
	KUNIT_CASE(mf_test_burst_alone_does_not_end_standing_by),
	{}
};

static struct kunit_suite mf_standby_suite = {
	.name = "manetfwd_standby",
	.init = mf_test_router_init,
	.exit = mf_test_router_exit,
	.test_cases = mf_standby_cases,
};

kunit_test_suite(mf_standby_suite);
