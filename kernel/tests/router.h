/* SPDX-License-Identifier: GPL-2.0-only */
/* A router with one interface, whose device keeps the frames that it is given to send. */
#ifndef _MANETFWD_TESTS_ROUTER_H
#define _MANETFWD_TESTS_ROUTER_H

#include <kunit/test.h>

#include "mcast/packet/packet.h"

/* The last byte of the device's address. Neighbours' addresses differ from it only there. */
#define MF_TEST_OWN_ADDR 5

/*
 * Its bit rate is so low, and its dpd_lifetime so long, that no frame becomes due while a test
 * runs. The test makes it due.
 */
struct mf_test_router {
	struct mf_net mn;
	struct mf_mcast mcast;
	struct mf_iface iface;
	struct mf_rule rule;
	struct sk_buff_head sent;
	wait_queue_head_t wait;
};

/* A suite's init and exit. The router is the test's private data. */
int mf_test_router_init(struct kunit *test);
void mf_test_router_exit(struct kunit *test);

void mf_test_addr(struct mf_lladdr *addr, u8 last);
void mf_test_packet(struct kunit *test, struct mf_packet *pkt, u8 neighbor, u16 number);
void mf_test_expect_sent(struct kunit *test, const u16 *numbers, unsigned int count);

/* Runs a statement in the context of the packet path. */
#define MF_IN_SOFTIRQ(...) do {		\
	rcu_read_lock();		\
	local_bh_disable();		\
	__VA_ARGS__;			\
	local_bh_enable();		\
	rcu_read_unlock();		\
} while (0)

/* Waits for the packets with these numbers, in this order, and no others. */
#define MF_EXPECT_SENT(test, ...) \
	mf_test_expect_sent(test, (u16[]){ __VA_ARGS__ }, ARRAY_SIZE(((u16[]){ __VA_ARGS__ })))

static inline u64 mf_test_count(struct kunit *test, enum mf_counter which)
{
	struct mf_test_router *router = test->priv;

	return mf_counters_read(router->mn.counters, which);
}

static inline struct mf_iface *mf_test_iface(struct kunit *test)
{
	struct mf_test_router *router = test->priv;

	return &router->iface;
}

#endif /* _MANETFWD_TESTS_ROUTER_H */
