// SPDX-License-Identifier: GPL-2.0-only
/* Kept unicast frames, and the receipts that have them sent again. */
#include "mcast/send/notice.h"
#include "mcast/send/receipt.h"
#include "mcast/send/repair.h"
#include "tests/router.h"

enum { ONE = 1, OTHER };

static struct mf_hold *repair_of(struct kunit *test)
{
	return &mf_test_iface(test)->mcast->repair->sent;
}

static u32 kept(struct kunit *test)
{
	return skb_queue_len_lockless(&repair_of(test)->frames);
}

/* Packets @first to @last of a flow have been sent to @neighbor. */
static void keep(struct kunit *test, u8 neighbor, u32 flow_number, u16 first, u16 last)
{
	struct mf_flow flow = { .number = flow_number };
	struct mf_packet pkt;

	for (; first <= last; first++) {
		mf_test_packet(test, &pkt, neighbor, first);
		pkt.flow = &flow;
		MF_IN_SOFTIRQ(mf_repair_keep(&pkt, pkt.in, pkt.skb));
		consume_skb(pkt.skb);
	}
}

/* @numbers are the newest first, and end with 0 unless the receipt is full. */
static void receipt(struct kunit *test, u8 neighbor, const u16 *numbers)
{
	__be16 tags[MF_RECEIPT_TAGS] = {};
	struct mf_packet pkt;
	int i;

	for (i = 0; i < MF_RECEIPT_TAGS && numbers[i]; i++) {
		mf_test_packet(test, &pkt, neighbor, numbers[i]);
		tags[i] = mf_receipt_tag(pkt.skb);
		consume_skb(pkt.skb);
	}
	MF_IN_SOFTIRQ(mf_repair_handle_receipt(pkt.in, pkt.hop.bytes, tags));
}

static void mf_test_gaps_are_filled_in_order(struct kunit *test)
{
	keep(test, ONE, 0, 1, 6);
	receipt(test, ONE, (u16[]){ 5, 3, 1, 0 });
	MF_EXPECT_SENT(test, 2, 4);
	KUNIT_EXPECT_EQ(test, mf_test_count(test, MF_REPAIRS), 2);
	/* Those two, and the one that may still be on its way. */
	KUNIT_EXPECT_EQ(test, kept(test), 3);
}

static void mf_test_receipt_is_for_one_flow_and_neighbor(struct kunit *test)
{
	keep(test, OTHER, 0, 1, 3);
	keep(test, ONE, 7, 11, 12);
	keep(test, ONE, 0, 1, 3);
	receipt(test, ONE, (u16[]){ 3, 1, 0 });
	MF_EXPECT_SENT(test, 2);
	KUNIT_EXPECT_EQ(test, kept(test), 3 + 2 + 1);
}

static void mf_test_receipt_for_unknown_frame_is_ignored(struct kunit *test)
{
	keep(test, ONE, 0, 1, 3);
	receipt(test, ONE, (u16[]){ 9, 1, 0 });
	KUNIT_EXPECT_EQ(test, mf_test_count(test, MF_REPAIRS), 0);
	KUNIT_EXPECT_EQ(test, kept(test), 3);
}

static void mf_test_frame_is_repaired_twice_at_most(struct kunit *test)
{
	u16 later;

	keep(test, ONE, 0, 1, 1);
	for (later = 2; later <= 4; later++) {
		keep(test, ONE, 0, later, later);
		receipt(test, ONE, (u16[]){ later, 0 });
	}
	MF_EXPECT_SENT(test, 1, 1);
	KUNIT_EXPECT_EQ(test, kept(test), 0);
}

static void mf_test_frames_before_a_full_receipt_are_not_repaired(struct kunit *test)
{
	keep(test, ONE, 0, 1, 20);
	receipt(test, ONE, (u16[]){ 20, 19, 18, 17, 16, 15, 14, 13, 12, 11, 9, 8, 7, 6, 5, 4 });
	MF_EXPECT_SENT(test, 10);
}

static void mf_test_expired_frames_are_not_repaired(struct kunit *test)
{
	struct mf_hold *repair = repair_of(test);

	keep(test, ONE, 0, 1, 4);
	mf_held(skb_peek(&repair->frames))->due = 0;
	MF_IN_SOFTIRQ(repair->expire(repair));
	KUNIT_ASSERT_EQ(test, kept(test), 3);
	mf_held(skb_peek(&repair->frames))->due = 0;
	receipt(test, ONE, (u16[]){ 4, 0 });
	MF_EXPECT_SENT(test, 3);
}

static void mf_test_full_queue_drops_its_oldest(struct kunit *test)
{
	keep(test, ONE, 0, 1, MF_REPAIR_MAX_FRAMES + 2);
	KUNIT_EXPECT_EQ(test, kept(test), MF_REPAIR_MAX_FRAMES);
	receipt(test, ONE, (u16[]){ 4, 0 });
	MF_EXPECT_SENT(test, 3);
}

/* Return: the tag that the packet had before this hop lowered its TTL. */
static __be16 arrive(struct kunit *test, struct mf_flow *flow, u16 number)
{
	struct mf_packet pkt;
	__be16 tag;

	mf_test_packet(test, &pkt, ONE, number);
	pkt.flow = flow;
	tag = mf_receipt_tag(pkt.skb);
	mf_packet_set_ttl(pkt.skb, false, pkt.next_ttl);
	MF_IN_SOFTIRQ(mf_receipt_note(&pkt, pkt.skb, true));
	consume_skb(pkt.skb);
	return tag;
}

static void mf_test_late_packet_is_answered_with_a_receipt(struct kunit *test)
{
	struct mf_test_router *router = test->priv;
	__be16 first, late, tags[MF_RECEIPT_TAGS];
	struct mf_flow flow = {};
	struct sk_buff *frame;

	spin_lock_init(&flow.lock);
	first = arrive(test, &flow, 1);
	arrive(test, &flow, 2);
	KUNIT_EXPECT_EQ(test, mf_test_count(test, MF_RECEIPTS), 1);
	flow.arrivals.last_us -= 2 * MF_RECEIPT_LATE_US;
	late = arrive(test, &flow, 4);

	frame = skb_peek_tail(&router->sent);
	KUNIT_ASSERT_NOT_NULL(test, frame);
	KUNIT_EXPECT_EQ(test, frame->data[ETH_ALEN - 1], ONE);
	KUNIT_ASSERT_TRUE(test, mf_notice_read(frame, MF_NOTICE_RECEIPT, tags, sizeof(tags)));
	KUNIT_EXPECT_TRUE(test, tags[0] == late && tags[2] == first && !tags[3]);
}

static struct kunit_case mf_repair_cases[] = {
	KUNIT_CASE(mf_test_gaps_are_filled_in_order),
	KUNIT_CASE(mf_test_receipt_is_for_one_flow_and_neighbor),
	KUNIT_CASE(mf_test_receipt_for_unknown_frame_is_ignored),
	KUNIT_CASE(mf_test_frame_is_repaired_twice_at_most),
	KUNIT_CASE(mf_test_frames_before_a_full_receipt_are_not_repaired),
	KUNIT_CASE(mf_test_expired_frames_are_not_repaired),
	KUNIT_CASE(mf_test_full_queue_drops_its_oldest),
	KUNIT_CASE(mf_test_late_packet_is_answered_with_a_receipt),
	{}
};

static struct kunit_suite mf_repair_suite = {
	.name = "manetfwd_repair",
	.init = mf_test_router_init,
	.exit = mf_test_router_exit,
	.test_cases = mf_repair_cases,
};

kunit_test_suite(mf_repair_suite);
