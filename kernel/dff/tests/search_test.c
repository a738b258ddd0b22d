// SPDX-License-Identifier: GPL-2.0-only
#include <kunit/test.h>

#include "dff/search.h"

#define HOLD_TIME	(5 * HZ)
#define AVOID_TIME	(2 * HZ)
#define TUPLES		16
#define NEIGHBORS	20

/* A router whose neighbours are numbered from 1, on a clock that wraps during the test. */
struct router {
	struct dff_search search;
	struct dff_candidates list;
	struct dff_hop hops[NEIGHBORS + 1];
	struct dff_packet pkt;
	unsigned long now;
};

static int router_init(struct kunit *test)
{
	struct router *r = kunit_kzalloc(test, sizeof(*r), GFP_KERNEL);
	u8 i;

	if (!r || dff_processed_init(&r->search.set, TUPLES))
		return -ENOMEM;
	r->search.hold_time = HOLD_TIME;
	r->search.avoid_time = AVOID_TIME;
	r->now = -HZ;
	for (i = 1; i <= NEIGHBORS; i++)
		dff_hop_set(&r->hops[i], 1, &i, 1);
	for (i = 1; i <= 3; i++)
		r->list.others[r->list.other_count++] = &r->hops[i];
	test->priv = r;
	return 0;
}

static void router_exit(struct kunit *test)
{
	struct router *r = test->priv;

	if (r)
		dff_processed_destroy(&r->search.set);
}

static void add_route(struct router *r, u8 neighbor, bool resolved)
{
	struct dff_route *route = &r->list.routes[r->list.route_count++];

	dff_addr_set(&route->gateway, &neighbor, 1);
	route->hop = r->hops[neighbor];
	route->resolved = resolved;
}

static void new_packet(struct router *r, int from, u16 seq, u8 flags, u8 hop_limit)
{
	r->pkt = (struct dff_packet){
		.hdr = { .seq = seq, .flags = flags, .hop_limit = hop_limit },
		.from = r->hops[from],
	};
	dff_addr_set(&r->pkt.hdr.orig, "A", 1);
	dff_addr_set(&r->pkt.hdr.dest, "G", 1);
}

static void originate(struct router *r)
{
	new_packet(r, 0, 0, 0, 64);
	dff_search_originate(&r->search, &r->pkt, r->now);
}

static enum dff_verdict receive(struct router *r, int from, u16 seq, u8 flags, u8 hop_limit)
{
	struct dff_hop blamed;

	new_packet(r, from, seq, flags, hop_limit);
	return dff_search_receive(&r->search, &r->pkt, &blamed, r->now);
}

/* Returns the neighbour chosen, or minus the verdict. */
static int next(struct router *r, bool failed)
{
	enum dff_verdict verdict = dff_search_next(&r->search, &r->pkt, &r->list, failed, r->now);

	return verdict == DFF_SEND || verdict == DFF_SEND_BACK ? r->pkt.to.addr[0] : -verdict;
}

static int first_choice(struct router *r)
{
	originate(r);
	return next(r, false);
}

static void routes_come_first_and_nobody_twice(struct kunit *test)
{
	struct router *r = test->priv;

	add_route(r, 3, true);
	add_route(r, 1, true);
	KUNIT_EXPECT_EQ(test, first_choice(r), 3);
	KUNIT_EXPECT_EQ(test, r->pkt.hdr.flags, 0);
	KUNIT_EXPECT_EQ(test, next(r, true), 1);
	KUNIT_EXPECT_EQ(test, r->pkt.hdr.flags, DFF_DUP);
	KUNIT_EXPECT_EQ(test, next(r, true), 2);
	KUNIT_EXPECT_EQ(test, next(r, true), -DFF_EXHAUSTED);
}

static void previous_hop_comes_last(struct kunit *test)
{
	struct router *r = test->priv;

	add_route(r, 1, true);
	KUNIT_EXPECT_EQ(test, receive(r, 1, 7, 0, 10), DFF_NEW);
	KUNIT_EXPECT_EQ(test, next(r, false), 2);
	KUNIT_EXPECT_EQ(test, next(r, true), 3);
	KUNIT_EXPECT_EQ(test, r->pkt.hdr.hop_limit, 9);
	KUNIT_EXPECT_FALSE(test, r->pkt.last_try);
	KUNIT_EXPECT_EQ(test, next(r, true), 1);
	KUNIT_EXPECT_EQ(test, r->pkt.hdr.flags, DFF_DUP | DFF_RET);
	KUNIT_EXPECT_EQ(test, r->pkt.hdr.hop_limit, 8);
	KUNIT_EXPECT_TRUE(test, r->pkt.last_try);
}

static void dead_end_returns_a_new_packet(struct kunit *test)
{
	struct router *r = test->priv;

	r->list.other_count = 1;
	receive(r, 1, 7, 0, 10);
	KUNIT_EXPECT_EQ(test, next(r, false), 1);
	KUNIT_EXPECT_EQ(test, r->pkt.hdr.flags, DFF_RET);
	KUNIT_EXPECT_EQ(test, r->pkt.hdr.hop_limit, 9);
}

static void hop_limit_ends_the_search(struct kunit *test)
{
	struct router *r = test->priv;

	KUNIT_EXPECT_EQ(test, receive(r, 1, 7, 0, 0), DFF_HOP_LIMIT);
	KUNIT_EXPECT_EQ(test, receive(r, 1, 7, 0, 1), DFF_HOP_LIMIT);
	KUNIT_EXPECT_EQ(test, receive(r, 1, 7, 0, 2), DFF_NEW);
	r->list.other_count = 2;
	KUNIT_EXPECT_EQ(test, next(r, false), 2);
	KUNIT_EXPECT_EQ(test, next(r, true), -DFF_HOP_LIMIT);
}

static void known_packets_are_told_apart(struct kunit *test)
{
	struct router *r = test->priv;

	receive(r, 1, 7, 0, 10);
	KUNIT_EXPECT_EQ(test, next(r, false), 2);
	KUNIT_EXPECT_EQ(test, receive(r, 1, 7, 0, 10), DFF_REPEAT);
	KUNIT_EXPECT_EQ(test, receive(r, 3, 7, DFF_RET, 8), DFF_BAD_RETURN);
	KUNIT_EXPECT_EQ(test, receive(r, 1, 7, DFF_RET, 8), DFF_BAD_RETURN);
	KUNIT_EXPECT_EQ(test, receive(r, 3, 7, DFF_DUP, 8), DFF_DUPLICATE);

	KUNIT_EXPECT_EQ(test, receive(r, 3, 7, 0, 8), DFF_LOOP);
	KUNIT_EXPECT_EQ(test, r->pkt.to.addr[0], 3);
	KUNIT_EXPECT_EQ(test, r->pkt.hdr.flags, DFF_RET);

	KUNIT_EXPECT_EQ(test, receive(r, 2, 7, DFF_RET, 5), DFF_RETURNED);
	KUNIT_EXPECT_EQ(test, next(r, false), 3);
	KUNIT_EXPECT_EQ(test, r->pkt.hdr.flags, 0);
	KUNIT_EXPECT_EQ(test, receive(r, 2, 7, DFF_RET, 5), DFF_REPEAT);
	KUNIT_EXPECT_EQ(test, receive(r, 1, 7, 0, 10), DFF_REPEAT);
}

static void tuples_expire_and_make_room(struct kunit *test)
{
	struct router *r = test->priv;
	int seq;

	receive(r, 1, 0, 0, 10);
	r->now += HOLD_TIME - 1;
	KUNIT_EXPECT_EQ(test, next(r, false), 2);
	r->now += HOLD_TIME - 1;
	KUNIT_EXPECT_EQ(test, next(r, true), 3);
	r->now += HOLD_TIME;
	KUNIT_EXPECT_EQ(test, next(r, true), -DFF_FORGOTTEN);

	for (seq = 1; seq <= TUPLES; seq++)
		receive(r, 1, seq, 0, 10);
	KUNIT_EXPECT_FALSE(test, r->search.evicted);
	receive(r, 1, seq, 0, 10);
	KUNIT_EXPECT_TRUE(test, r->search.evicted);
	KUNIT_EXPECT_EQ(test, r->search.set.count, TUPLES);
	KUNIT_EXPECT_EQ(test, receive(r, 2, 2, 0, 5), DFF_LOOP);
	KUNIT_EXPECT_EQ(test, receive(r, 2, 1, 0, 5), DFF_NEW);
}

static void candidates_are_limited(struct kunit *test)
{
	struct router *r = test->priv;
	int i;

	for (i = 4; i <= NEIGHBORS; i++)
		r->list.others[r->list.other_count++] = &r->hops[i];
	originate(r);
	for (i = 1; i <= DFF_MAX_TRIED; i++)
		KUNIT_EXPECT_EQ(test, next(r, i > 1), i);
	KUNIT_EXPECT_EQ(test, next(r, true), -DFF_EXHAUSTED);
}

static void sequence_numbers_wrap(struct kunit *test)
{
	struct router *r = test->priv;
	u32 i;

	for (i = 0; i <= 0x10001; i++) {
		originate(r);
		KUNIT_ASSERT_EQ(test, r->pkt.hdr.seq, i % 0x10000);
	}
}

static void failed_link_is_probed_by_one_packet(struct kunit *test)
{
	struct router *r = test->priv;
	int round;

	dff_search_link_failed(&r->search, &r->hops[1], r->now);
	for (round = 0; round <= DFF_AVOID_DOUBLINGS + 1; round++) {
		r->now += (AVOID_TIME << min(round, DFF_AVOID_DOUBLINGS)) - 1;
		KUNIT_EXPECT_EQ(test, first_choice(r), 2);
		r->now++;
		KUNIT_EXPECT_EQ(test, first_choice(r), 1);
		KUNIT_EXPECT_EQ(test, first_choice(r), 2);
		dff_search_link_failed(&r->search, &r->hops[1], r->now);
	}
	dff_search_link_works(&r->search, &r->hops[1]);
	KUNIT_EXPECT_EQ(test, first_choice(r), 1);
	KUNIT_EXPECT_EQ(test, first_choice(r), 1);
}

static void return_counts_for_its_destination_alone(struct kunit *test)
{
	struct router *r = test->priv;

	KUNIT_EXPECT_EQ(test, first_choice(r), 1);
	KUNIT_EXPECT_EQ(test, receive(r, 1, 0, DFF_RET, 60), DFF_RETURNED);
	KUNIT_EXPECT_EQ(test, first_choice(r), 2);

	originate(r);
	dff_addr_set(&r->pkt.hdr.dest, "H", 1);
	KUNIT_EXPECT_EQ(test, next(r, false), 1);

	/* A probe that does not come back clears it. */
	r->now += AVOID_TIME;
	KUNIT_EXPECT_EQ(test, first_choice(r), 1);
	r->now += AVOID_TIME;
	KUNIT_EXPECT_EQ(test, first_choice(r), 1);
	KUNIT_EXPECT_EQ(test, first_choice(r), 1);
}

static void oldest_failure_is_tried_first(struct kunit *test)
{
	static const int order[] = { 2, 3, 1 };
	struct router *r = test->priv;
	int i;

	for (i = 0; i < ARRAY_SIZE(order); i++)
		dff_search_link_failed(&r->search, &r->hops[order[i]], r->now++);
	originate(r);
	for (i = 0; i < ARRAY_SIZE(order); i++)
		KUNIT_EXPECT_EQ(test, next(r, i), order[i]);
}

static void unresolved_route_costs_one_wait(struct kunit *test)
{
	struct router *r = test->priv;

	add_route(r, 1, false);
	KUNIT_EXPECT_EQ(test, first_choice(r), -DFF_WAIT);
	r->now += DFF_RESOLVE_SHORT;
	KUNIT_EXPECT_EQ(test, next(r, false), 2);
	KUNIT_EXPECT_EQ(test, first_choice(r), 2);

	/* With nobody else to try, the originator waits on. */
	r->list.other_count = 0;
	KUNIT_EXPECT_EQ(test, first_choice(r), -DFF_WAIT);
	r->now += DFF_RESOLVE_LONG - 1;
	KUNIT_EXPECT_EQ(test, next(r, false), -DFF_WAIT);
	r->now++;
	KUNIT_EXPECT_EQ(test, next(r, false), -DFF_EXHAUSTED);

	r->list.routes[0].resolved = true;
	KUNIT_EXPECT_EQ(test, first_choice(r), 1);
}

static struct kunit_case dff_search_cases[] = {
	KUNIT_CASE(routes_come_first_and_nobody_twice),
	KUNIT_CASE(previous_hop_comes_last),
	KUNIT_CASE(dead_end_returns_a_new_packet),
	KUNIT_CASE(hop_limit_ends_the_search),
	KUNIT_CASE(known_packets_are_told_apart),
	KUNIT_CASE(tuples_expire_and_make_room),
	KUNIT_CASE(candidates_are_limited),
	KUNIT_CASE(sequence_numbers_wrap),
	KUNIT_CASE(failed_link_is_probed_by_one_packet),
	KUNIT_CASE(return_counts_for_its_destination_alone),
	KUNIT_CASE(oldest_failure_is_tried_first),
	KUNIT_CASE(unresolved_route_costs_one_wait),
	{}
};

static struct kunit_suite dff_search_suite = {
	.name = "manetfwd_dff_search",
	.init = router_init,
	.exit = router_exit,
	.test_cases = dff_search_cases,
};

kunit_test_suite(dff_search_suite);
