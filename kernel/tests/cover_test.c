// SPDX-License-Identifier: GPL-2.0-only
/* Cover's arithmetic, and its queue on a link with one target. */
#include "mcast/cover_rule.h"
#include "mcast/decide/previous_hop.h"
#include "mcast/send/cover.h"
#include "tests/router.h"

/* The senders, and the percentage of their frames that the target hears. */
enum { FAR, HALFWAY, NEAR, NO_FIGURES, UNLISTED };
static const u8 mf_reach[] = { [FAR] = 0, [HALFWAY] = 50, [NEAR] = 95 };

static const u8 mf_good_link = 100, mf_poor_link = 30 | MANETFWD_REACH_REPEAT;

static struct mf_cover *cover_of(struct kunit *test)
{
	return mf_test_iface(test)->mcast->cover;
}

static u32 held(struct kunit *test)
{
	return skb_queue_len_lockless(&cover_of(test)->hold.frames);
}

/* This router is in no relay set, and reaches the target by *@own_reach. */
static void set_link(struct kunit *test, const u8 *own_reach)
{
	struct mf_relay *relay = kvzalloc(struct_size(relay, neighbors, UNLISTED), GFP_KERNEL);
	struct mf_net *mn = mf_test_iface(test)->mn;
	int i;

	KUNIT_ASSERT_NOT_NULL(test, relay);
	relay->n_links = 1;
	relay->links[0] = (struct mf_link){
		.mode = MANETFWD_RELAY_NONE,
		.n_targets = 1,
		.own_reach = own_reach,
		.n_neighbors = UNLISTED,
		.neighbors = relay->neighbors,
	};
	for (i = 0; i < UNLISTED; i++) {
		mf_test_addr(&relay->neighbors[i].addr, i);
		relay->neighbors[i].reach = i < NO_FIGURES ? &mf_reach[i] : NULL;
	}
	mf_link_index(&relay->links[0]);
	mutex_lock(&mn->lock);
	mf_relay_replace(mn, relay);
	mutex_unlock(&mn->lock);
}

static int mf_cover_test_init(struct kunit *test)
{
	int err = mf_test_router_init(test);

	if (err)
		return err;
	set_link(test, &mf_good_link);
	/* Multicast frames alone, with no summaries. */
	mf_test_iface(test)->mcast->unicasts = false;
	/* No packet is sent as a probe for unknown senders. */
	mf_test_iface(test)->mcast->unknown->probes.spent = S64_MAX;
	return 0;
}

static void receive(struct mf_packet *pkt)
{
	mf_previous_hop_lookup(pkt);
	mf_cover_measure(pkt);
}

static enum mf_counter first_copy(struct kunit *test, u8 sender, u16 number)
{
	enum mf_counter why;
	struct mf_packet pkt;

	/* The flow stays light, however fast the test is. */
	memset(cover_of(test)->busy_until_us, 0, sizeof(cover_of(test)->busy_until_us));
	mf_test_packet(test, &pkt, sender, number);
	MF_IN_SOFTIRQ(receive(&pkt); why = mf_cover_relay(&pkt, pkt.in, pkt.cover_link, pkt.skb));
	return why;
}

static void later_copy(struct kunit *test, u8 sender, u16 number, u8 ttl)
{
	struct mf_packet pkt;

	mf_test_packet(test, &pkt, sender, number);
	pkt.headers.ttl = ttl;
	MF_IN_SOFTIRQ(receive(&pkt); mf_cover_overhear(&pkt));
	consume_skb(pkt.skb);
}

/* The wait of the newest held frame ends. */
static void expire_newest(struct kunit *test)
{
	struct mf_hold *hold = &cover_of(test)->hold;

	KUNIT_ASSERT_GT(test, held(test), 0);
	mf_held(skb_peek_tail(&hold->frames))->due = 0;
	MF_IN_SOFTIRQ(hold->expire(hold));
}

static void mf_test_gain_sums_the_targets(struct kunit *test)
{
	static const u8 heard[] = { 0, 50, 100 }, own[] = { 80, 40 | MANETFWD_REACH_REPEAT, 100 };
	u16 miss[] = { MF_COVER_SURE, MF_COVER_SURE, MF_COVER_SURE };

	mf_cover_account(miss, heard, 3, 0, 0);
	KUNIT_EXPECT_EQ(test, mf_cover_gain(miss, own, 3, false, 1000), 8000 + 2000);
	KUNIT_EXPECT_EQ(test, mf_cover_gain(miss, own, 3, true, 1000), 2000);
	/* 600 and 800 are together over the threshold, but neither target is. */
	miss[0] = 750;
	miss[1] = 2000;
	KUNIT_EXPECT_EQ(test, mf_cover_gain(miss, own, 3, false, mf_cover_price(0)), 0);
	miss[1] = 3000;
	KUNIT_EXPECT_EQ(test, mf_cover_gain(miss, own, 3, false, mf_cover_price(0)), 600 + 1200);
	KUNIT_EXPECT_EQ(test, mf_cover_gain(miss, own, 3, false, mf_cover_price(6)), 0);
	KUNIT_EXPECT_EQ(test, mf_cover_price(100), MF_COVER_MAX_PRICE);
}

static void mf_test_higher_gain_and_load_shorten_the_wait(struct kunit *test)
{
	u32 wait = mf_cover_wait(MF_COVER_SURE / 2, false, 0, 0);

	KUNIT_EXPECT_EQ(test, wait, 34 * 256);
	KUNIT_EXPECT_EQ(test, mf_cover_wait(MF_COVER_SURE / 2, false, 128, 0), wait * 3 / 2);
	KUNIT_EXPECT_EQ(test, mf_cover_wait(3 * MF_COVER_SURE / 2, false, 0, 0), wait / 2);
	KUNIT_EXPECT_EQ(test, mf_cover_wait(MF_COVER_SURE / 2, false, 0, 6), wait / 2);
	KUNIT_EXPECT_EQ(test, mf_cover_wait(MF_COVER_SURE / 2, false, 0, 18), wait / 4);
}

static void mf_test_sent_if_nobody_else_does(struct kunit *test)
{
	KUNIT_EXPECT_EQ(test, first_copy(test, FAR, 1), MF_TAKEN);
	later_copy(test, FAR, 1, 32);
	later_copy(test, NEAR, 2, 32);
	KUNIT_EXPECT_EQ(test, mf_test_count(test, MF_FORWARDED), 0);
	expire_newest(test);
	MF_EXPECT_SENT(test, 1);
	KUNIT_EXPECT_EQ(test, mf_test_count(test, MF_COVER_SENT), 1);
	KUNIT_EXPECT_EQ(test, held(test), 0);
}

static void mf_test_dropped_once_enough_copies_are_heard(struct kunit *test)
{
	first_copy(test, HALFWAY, 1);
	later_copy(test, HALFWAY, 1, 32);
	later_copy(test, HALFWAY, 1, 32);
	/* The target has missed it with 12.5%, and a copy that is about to expire is no help. */
	later_copy(test, NEAR, 1, MF_AMPLE_TTL - 1);
	KUNIT_EXPECT_EQ(test, held(test), 1);
	later_copy(test, HALFWAY, 1, 32);
	KUNIT_EXPECT_EQ(test, held(test), 0);
	KUNIT_EXPECT_EQ(test, mf_test_count(test, MF_COVER_SILENT), 1);
	KUNIT_EXPECT_EQ(test, mf_test_count(test, MF_FORWARDED), 0);
}

static void mf_test_held_frame_keeps_its_figures(struct kunit *test)
{
	first_copy(test, FAR, 1);
	first_copy(test, FAR, 2);
	set_link(test, &mf_poor_link);
	rcu_barrier();
	later_copy(test, NEAR, 1, 32);
	expire_newest(test);
	MF_EXPECT_SENT(test, 2);
	KUNIT_EXPECT_EQ(test, held(test), 0);
}

static void mf_test_poor_link_gets_two_repeats(struct kunit *test)
{
	set_link(test, &mf_poor_link);
	first_copy(test, FAR, 1);
	expire_newest(test);
	expire_newest(test);
	expire_newest(test);
	MF_EXPECT_SENT(test, 1, 1, 1);
	KUNIT_EXPECT_EQ(test, mf_test_count(test, MF_COVER_REPEATED), 2);
	KUNIT_EXPECT_EQ(test, held(test), 0);
}

static void mf_test_flow_keeps_its_order(struct kunit *test)
{
	first_copy(test, FAR, 1);
	first_copy(test, FAR, 2);
	first_copy(test, FAR, 3);
	expire_newest(test);
	MF_EXPECT_SENT(test, 1, 2, 3);
	KUNIT_EXPECT_EQ(test, mf_test_count(test, MF_COVER_EARLY), 2);
}

static void mf_test_full_queue_sends_its_oldest(struct kunit *test)
{
	int i;

	for (i = 0; i < MF_COVER_MAX_HELD + 2; i++)
		first_copy(test, FAR, i);
	MF_EXPECT_SENT(test, 0, 1);
	KUNIT_EXPECT_EQ(test, held(test), MF_COVER_MAX_HELD);
}

/* A driver may give a small frame a large buffer. */
static void mf_test_queue_is_limited_in_bytes(struct kunit *test)
{
	struct mf_packet pkt;
	u16 number;

	for (number = 1; number <= 3; number++) {
		mf_test_packet(test, &pkt, FAR, number);
		pkt.skb->truesize = MF_KEPT_BYTES / 2;
		MF_IN_SOFTIRQ(receive(&pkt); mf_cover_relay(&pkt, pkt.in, pkt.cover_link, pkt.skb));
	}
	KUNIT_EXPECT_EQ(test, held(test), 2);
	MF_EXPECT_SENT(test, 1);
}

static void mf_test_queue_keeps_two_relay_states_at_most(struct kunit *test)
{
	u16 number;

	for (number = 1; number <= 3; number++) {
		set_link(test, &mf_good_link);
		first_copy(test, FAR, number);
	}
	KUNIT_EXPECT_EQ(test, held(test), 2);
	MF_EXPECT_SENT(test, 1);
}

static void mf_test_busy_channel_keeps_cover(struct kunit *test)
{
	int i;

	set_link(test, &mf_poor_link);
	/* Each is half a percent of the window. */
	for (i = 0; i < 100; i++)
		later_copy(test, NEAR, 1, 32);
	KUNIT_EXPECT_EQ(test, first_copy(test, FAR, 2), MF_TAKEN);
	expire_newest(test);
	expire_newest(test);
	MF_EXPECT_SENT(test, 2, 2);
	KUNIT_EXPECT_EQ(test, mf_test_count(test, MF_COVER_BUSY), 0);
}

static void mf_test_light_flow_is_told_by_its_rate(struct kunit *test)
{
	u32 busy_until_us = 0, now_us = -100000, i;

	/* Voice, across the wrap of the clock. */
	for (i = 0; i < 100; i++, now_us += 20000)
		KUNIT_EXPECT_TRUE(test, mf_is_light(&busy_until_us, now_us, 134, 6000, 300000));
	for (i = 0; mf_is_light(&busy_until_us, now_us, 1200, 6000, 300000); i++)
		KUNIT_ASSERT_LT(test, i, 100);
	KUNIT_EXPECT_EQ(test, i, 5);
	KUNIT_EXPECT_TRUE(test, mf_is_light(&busy_until_us, now_us + 600000, 1200, 6000, 300000));
}

static void mf_test_unknown_senders_are_relayed_for(struct kunit *test)
{
	first_copy(test, UNLISTED, 1);
	MF_EXPECT_SENT(test, 1);
	first_copy(test, NO_FIGURES, 2);
	MF_EXPECT_SENT(test, 2);
}

static void mf_test_unknown_senders_earn_credit(struct kunit *test)
{
	int i;

	later_copy(test, UNLISTED, 1, 32);
	first_copy(test, NEAR, 2);
	KUNIT_EXPECT_EQ(test, mf_test_count(test, MF_COVER_SILENT), 1);
	later_copy(test, UNLISTED, 2, 32);
	for (i = 3; i <= 7; i++)
		first_copy(test, NEAR, i);
	MF_EXPECT_SENT(test, 3, 4, 5, 6);
	KUNIT_EXPECT_EQ(test, mf_test_count(test, MF_COVER_SILENT), 2);
}

static struct kunit_case mf_cover_cases[] = {
	KUNIT_CASE(mf_test_gain_sums_the_targets),
	KUNIT_CASE(mf_test_higher_gain_and_load_shorten_the_wait),
	KUNIT_CASE(mf_test_sent_if_nobody_else_does),
	KUNIT_CASE(mf_test_dropped_once_enough_copies_are_heard),
	KUNIT_CASE(mf_test_held_frame_keeps_its_figures),
	KUNIT_CASE(mf_test_poor_link_gets_two_repeats),
	KUNIT_CASE(mf_test_flow_keeps_its_order),
	KUNIT_CASE(mf_test_full_queue_sends_its_oldest),
	KUNIT_CASE(mf_test_queue_is_limited_in_bytes),
	KUNIT_CASE(mf_test_queue_keeps_two_relay_states_at_most),
	KUNIT_CASE(mf_test_busy_channel_keeps_cover),
	KUNIT_CASE(mf_test_light_flow_is_told_by_its_rate),
	KUNIT_CASE(mf_test_unknown_senders_are_relayed_for),
	KUNIT_CASE(mf_test_unknown_senders_earn_credit),
	{}
};

static struct kunit_suite mf_cover_suite = {
	.name = "manetfwd_cover",
	.init = mf_cover_test_init,
	.exit = mf_test_router_exit,
	.test_cases = mf_cover_cases,
};

kunit_test_suite(mf_cover_suite);
