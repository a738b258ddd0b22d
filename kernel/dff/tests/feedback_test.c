// SPDX-License-Identifier: GPL-2.0-only
/* The tables behind link feedback: pending packets and measured links. */
#include <kunit/test.h>

#include "dff/link.h"
#include "dff/pending.h"

static enum hrtimer_restart ignore_alarm(struct hrtimer *alarm)
{
	return HRTIMER_NORESTART;
}

static struct dff_pending *new_table(struct kunit *test, u32 limit)
{
	struct dff_pending *table = kunit_kzalloc(test, sizeof(*table), GFP_KERNEL);

	KUNIT_ASSERT_NOT_NULL(test, table);
	KUNIT_ASSERT_EQ(test, dff_pending_init(table, limit, ignore_alarm), 0);
	return table;
}

static bool add(struct dff_pending *table, u32 frame, u8 attempts, ktime_t deadline)
{
	struct dff_held held = { .frame = frame, .attempts = attempts };

	held.pkt.skb = alloc_skb(100, GFP_KERNEL);
	if (held.pkt.skb && dff_pending_add(table, &held, deadline))
		return true;
	kfree_skb(held.pkt.skb);
	return false;
}

/* Returns the frame that was due, or 0. */
static u32 take_due(struct dff_pending *table, ktime_t now)
{
	struct dff_held held;

	if (!dff_pending_take_due(table, now, &held))
		return 0;
	kfree_skb(held.pkt.skb);
	return held.frame;
}

static bool take(struct dff_pending *table, u32 frame)
{
	struct dff_held held;

	if (!dff_pending_take(table, frame, &held))
		return false;
	kfree_skb(held.pkt.skb);
	return true;
}

static void pending_leave_by_answer_or_deadline(struct kunit *test)
{
	struct dff_pending *table = new_table(test, 4);

	table->byte_limit = U32_MAX;
	add(table, 1, 1, 300);
	add(table, 5, 1, 100);
	add(table, 9, 1, 200);
	add(table, 2, 0, 400);

	KUNIT_EXPECT_TRUE(test, take(table, 5));
	KUNIT_EXPECT_FALSE(test, take(table, 5));
	/* No acknowledgment can confirm a packet that was never sent. */
	KUNIT_EXPECT_FALSE(test, take(table, 2));
	KUNIT_EXPECT_EQ(test, mf_timers_next(&table->deadlines), 200);
	KUNIT_EXPECT_EQ(test, take_due(table, 199), 0);
	KUNIT_EXPECT_EQ(test, take_due(table, 400), 9);
	KUNIT_EXPECT_EQ(test, take_due(table, 400), 1);
	KUNIT_EXPECT_EQ(test, take_due(table, 400), 2);
	KUNIT_EXPECT_EQ(test, table->bytes, 0);
	KUNIT_EXPECT_EQ(test, mf_timers_next(&table->deadlines), KTIME_MAX);
	hrtimer_cancel(&table->deadlines.alarm.timer);
	dff_pending_destroy(table);
}

static void pending_are_bounded(struct kunit *test)
{
	struct dff_pending *table = new_table(test, 2);

	table->byte_limit = U32_MAX;
	KUNIT_EXPECT_TRUE(test, add(table, 1, 1, 0));
	table->byte_limit = 2 * table->bytes - 1;
	KUNIT_EXPECT_FALSE(test, add(table, 2, 1, 0));
	table->byte_limit = U32_MAX;
	KUNIT_EXPECT_TRUE(test, add(table, 2, 1, 0));
	KUNIT_EXPECT_FALSE(test, add(table, 3, 1, 0));
	hrtimer_cancel(&table->deadlines.alarm.timer);
	dff_pending_destroy(table);
}

static void timeout_follows_the_round_trip(struct kunit *test)
{
	struct dff_link link = { .timeout_us = DFF_TIMEOUT_FIRST_US };
	int i;

	dff_link_measure(&link, 100000);
	KUNIT_EXPECT_EQ(test, link.timeout_us, 300000);
	for (i = 0; i < 50; i++)
		dff_link_measure(&link, 100000);
	KUNIT_EXPECT_EQ(test, link.timeout_us, 100000 + DFF_TIMEOUT_MIN_US);

	dff_link_back_off(&link);
	KUNIT_EXPECT_EQ(test, link.timeout_us, 2 * (100000 + DFF_TIMEOUT_MIN_US));
	for (i = 0; i < 50; i++)
		dff_link_back_off(&link);
	KUNIT_EXPECT_EQ(test, link.timeout_us, DFF_TIMEOUT_MAX_US);
	dff_link_measure(&link, U32_MAX);
	KUNIT_EXPECT_EQ(test, link.timeout_us, DFF_TIMEOUT_MAX_US);
}

static void link_in_use_outlasts_strangers(struct kunit *test)
{
	struct dff_links *links = kunit_kzalloc(test, sizeof(*links), GFP_KERNEL);
	struct dff_hop busy, stranger;
	u32 i;

	KUNIT_ASSERT_NOT_NULL(test, links);
	dff_hop_set(&busy, 1, "B", 1);
	for (i = 0; i < 10 * ARRAY_SIZE(links->entries); i++) {
		dff_link_get(links, &busy, 2 * i)->sent++;
		dff_hop_set(&stranger, 1, &i, sizeof(i));
		dff_link_get(links, &stranger, 2 * i + 1);
	}
	KUNIT_EXPECT_EQ(test, dff_link_get(links, &busy, 2 * i)->sent, i);
}

static struct kunit_case dff_feedback_cases[] = {
	KUNIT_CASE(pending_leave_by_answer_or_deadline),
	KUNIT_CASE(pending_are_bounded),
	KUNIT_CASE(timeout_follows_the_round_trip),
	KUNIT_CASE(link_in_use_outlasts_strangers),
	{}
};

static struct kunit_suite dff_feedback_suite = {
	.name = "manetfwd_dff_feedback",
	.test_cases = dff_feedback_cases,
};

kunit_test_suite(dff_feedback_suite);
