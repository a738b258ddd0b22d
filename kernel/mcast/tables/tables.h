/* SPDX-License-Identifier: GPL-2.0-only */
/* What multicast forwarding keeps for a namespace, and for an interface. */
#ifndef _MANETFWD_MCAST_TABLES_TABLES_H
#define _MANETFWD_MCAST_TABLES_TABLES_H

#include <linux/netfilter.h>

#include "mcast/tables/control.h"
#include "mcast/tables/digest.h"
#include "mcast/tables/flow.h"
#include "mcast/tables/fragment_cache.h"
#include "mcast/tables/member.h"
#include "mcast/tables/slow_path.h"

#define MF_SEQUENCES 256
#define MF_PLAIN_ROUTE_BITS 6
#define MF_INPUT_HOOKS (1 + IS_ENABLED(CONFIG_IPV6))

/**
 * struct mf_mcast - made on first use, and kept until the namespace goes
 * @source_key: odd multipliers that hash a source address
 * @key: the digest's secret
 * @tagger: the TaggerId of type AUTO
 * @sequences: counters for marks, shared among flows by hash. They start at random,
 *	so a restarted router does not repeat numbers that others still remember.
 * @jitter_bytes: what waits in the interfaces' jitter queues
 * @kept_bytes: what waits in their other queues
 * @slow_paths: by which copies come that the duplicate table has forgotten
 * @rate_lock: the buckets of the group policies, and @rate_usage
 * @rate_usage: a count-min sketch of what each flow under a rate limit has lately passed
 * @fragments: verdicts on fragmented datagrams
 * @flows: flows of gated groups
 * @members: their listeners behind edge interfaces
 * @hooks: at PRE_ROUTING, for each family
 * @hooked: they are registered, as they are while there is a rule
 */
struct mf_mcast {
	u32 source_key[4];
	struct mf_digest_key key;
	u8 tagger[4];
	atomic_t sequences[MF_SEQUENCES];
	atomic_t jitter_bytes;
	atomic_t kept_bytes;
	spinlock_t rate_lock; /* mf_group.bucket */
	struct mf_slow_paths slow_paths;
	struct mf_usage rate_usage[MF_RATE_SKETCH_ROWS][1 << MF_RATE_SKETCH_BITS];
	struct mf_fragment_cache fragments;
	struct mf_flows flows;
	struct mf_members members;
	struct nf_hook_ops hooks[MF_INPUT_HOOKS];
	bool hooked;
};

/* Jiffies in which a sender's route back is looked up once, and the size of the filter for that. */
#define MF_ROUTE_BACK_PERIOD	(4 * HZ)
#define MF_ROUTE_BACK_BITS	8

/* The senders that decide/route_back.c has checked in one period. */
struct mf_route_back {
	u32 period;
	DECLARE_BITMAP(checked, 1 << MF_ROUTE_BACK_BITS);
};

/**
 * struct mf_mcast_iface - multicast on one interface
 * @dst: for each family, stands in for a route that says nothing but the device
 * @plain_routes: the mf_route_tag() of groups whose routes do; a new one replaces an old
 * @barred: its own slot if nothing heard on it may go back onto it, and otherwise 0
 * @has_jitter: mf_jitter_applies()
 * @unicasts: mf_iface_unicasts()
 * @standing_by: on an edge, for each family: copies wait for another gateway's
 * @control: for each family
 * @jitter: copies that wait
 * @cover: copies that may not be needed
 * @repair: unicast frames that may be needed again
 * @summaries: packets of light flows that a neighbour may ask for
 * @streams: heavy flows that enter the mesh here
 * @backlog: frames of heavy flows that wait for the device
 * @delays: of unicast frames
 * @standby: what decides @standing_by, for each family
 * @unknown: senders that are not known neighbours
 * @route_back: senders heard here
 * @summary_sender: of the latest frame, as mf_lladdr's word, if that had a summary; otherwise 0
 * @stream_at: the jiffies, made odd, when a heavy flow's packet last came or left here; or 0
 * @hooks: the device's netfilter hooks
 * @n_hooks: how many of @hooks are registered
 * @reads_summaries: one of them is for that
 * @allmulti: the device has been told to take every group
 */
struct mf_mcast_iface {
	struct dst_entry *dst[2];
	u32 plain_routes[1 << MF_PLAIN_ROUTE_BITS];
	u32 barred;
	bool has_jitter;
	bool unicasts;
	bool standing_by[2];
	struct mf_control control[2];
	struct mf_jitter *jitter;
	struct mf_cover *cover;
	struct mf_repair *repair;
	struct mf_summaries *summaries;
	struct mf_streams *streams;
	struct mf_backlog *backlog;
	struct mf_delays *delays;
	struct mf_standby *standby;
	struct mf_unknown_senders *unknown;
	struct mf_route_back route_back;
	u64 summary_sender;
	unsigned long stream_at;
	struct nf_hook_ops hooks[3];
	unsigned int n_hooks;
	bool reads_summaries;
	bool allmulti;
};

#endif /* _MANETFWD_MCAST_TABLES_TABLES_H */
