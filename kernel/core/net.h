/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * The module's state in one network namespace.
 *
 * Locks, outermost first: RTNL covers the configuration and the interfaces, and
 * mf_net.lock covers the lease and the protocol state that belongs to it. The
 * packet path takes neither. It runs under RCU, with bottom halves off.
 */
#ifndef _MANETFWD_CORE_NET_H
#define _MANETFWD_CORE_NET_H

#include <linux/in6.h>
#include <linux/manetfwd.h>
#include <linux/rtnetlink.h>
#include <linux/workqueue.h>
#include <net/net_namespace.h>
#include <net/netns/generic.h>

#include "base/counters.h"
#include "core/forwarder.h"

struct mf_dff_net;
struct mf_mcast;
struct mf_relay;

#define MF_OWN_BITS 11

/**
 * struct mf_lease - one socket's hold on the protocol state
 * @held: read without a lock by the packet path
 * @late_since: likewise; when the holder fell behind, in jiffies made odd; 0 if it has not
 * @portid: the holder
 * @expires: in jiffies; also the end of a script's relay state, while not @held
 * @work: runs at @expires
 */
struct mf_lease {
	bool held;
	unsigned long late_since;
	u32 portid;
	unsigned long expires;
	struct delayed_work work;
};

/**
 * struct mf_last_event - when a counter last rose, and for what
 * @when: in jiffies; 0 if it has not
 * @ifindex: the device, or 0 if that is not known
 * @source: the packet's, IPv4-mapped for IPv4
 * @group: likewise; all zeros if the packet is not known
 */
struct mf_last_event {
	u64 when;
	int ifindex;
	struct in6_addr source;
	struct in6_addr group;
};

/**
 * struct mf_net - per-namespace state
 * @net: the namespace
 * @config: never NULL
 * @counters: what "manetctl show stats" lists
 * @mcast: multicast tables; NULL until the first rule or lease needs them
 * @relay: relay state; NULL for classic flooding
 * @slots: the slots in use. A set of interfaces is a mask of slots.
 * @edges: those with the edge role
 * @restricted: those with a threshold or a boundary, and the free slots
 * @ifindex: each slot's device, kept side by side for a quick search
 * @ifaces: each slot's interface
 * @dff: Depth-First Forwarding's own
 * @lock: see above
 * @lease: the agent's hold on the protocol state
 * @follow: catches up with devices whose events came under their own lock
 * @own: a filter of the addresses that the namespace's devices have had; see own.h
 * @generation: changes with the configuration, so that a dump can tell
 * @last_lock: covers @last; innermost
 * @last: for each counter, so that "manetctl doctor" can tell what is dropped at present
 */
struct mf_net {
	struct net *net;
	struct mf_config __rcu *config;
	struct mf_counters __percpu *counters;
	struct mf_mcast *mcast;
	struct mf_relay __rcu *relay;
	u32 slots;
	u32 edges;
	u32 restricted;
	int ifindex[MANETFWD_MAX_IFACES];
	struct mf_iface __rcu *ifaces[MANETFWD_MAX_IFACES];
	struct mf_dff_net *dff;
	struct mutex lock; /* the lease and the protocol state */
	struct mf_lease lease;
	struct work_struct follow;
	DECLARE_BITMAP(own, 1 << MF_OWN_BITS);
	unsigned int generation;
	spinlock_t last_lock; /* last */
	struct mf_last_event last[MF_COUNTER_END];
};

extern unsigned int mf_net_id;

static inline struct mf_net *mf_net(const struct net *net)
{
	return net_generic(net, mf_net_id);
}

/* Root of a user namespace may own this one, so its tables get lower limits. */
static inline bool mf_net_is_unprivileged(const struct mf_net *mn)
{
	return mn->net->user_ns != &init_user_ns;
}

/* The clock by which gates close, in jiffies. It stands still while the holder is late. */
static inline unsigned long mf_lease_clock(const struct mf_lease *lease)
{
	return READ_ONCE(lease->late_since) ?: jiffies;
}

/* Bottom halves must be off. */
void mf_count(struct mf_net *mn, enum mf_counter which);
void mf_count_event(struct mf_net *mn, enum mf_counter which, int ifindex,
		    const struct in6_addr *source, const struct in6_addr *group);

/* For process context. */
static inline void mf_count_bh(struct mf_net *mn, enum mf_counter which)
{
	local_bh_disable();
	mf_count(mn, which);
	local_bh_enable();
}

#endif /* _MANETFWD_CORE_NET_H */
