/* SPDX-License-Identifier: GPL-2.0-only */
/* Flows of gated groups. The table knows gates and tokens, and nothing of who opens them. */
#ifndef _MANETFWD_MCAST_TABLES_FLOW_H
#define _MANETFWD_MCAST_TABLES_FLOW_H

#include <linux/rhashtable.h>
#include <linux/workqueue.h>
#include <linux/xarray.h>

#include "base/term.h"
#include "mcast/tables/relay.h"

struct mem_cgroup;

/* The frames that one receipt lists. */
#define MF_RECEIPT_TAGS 16

/* A field that is not part of the key is 0, and so is its flag. */
struct mf_flow_key {
	struct in6_addr source;
	struct in6_addr group;
	u8 protocol;
	u8 dscp;
	bool has_protocol;
	bool has_dscp;
};

/* The fields are those of enum manetfwd_hop_attr. None has the index 0. */
struct mf_hop {
	struct mf_lladdr addr;
	int ifindex;
	u8 ttl;
};

/* MANETFWD_A_GATE_DOWNSTREAM and MANETFWD_A_GATE_OTHERS. */
struct mf_downstream {
	u8 addr[MANETFWD_MAX_DOWNSTREAM][ETH_ALEN];
	u8 count;
	bool others;
};

/* What FLOW_SET may change; the fields are those of enum manetfwd_flow_attr. */
struct mf_flow_options {
	u32 trickle_rate;
	u32 trickle_depth;
	u32 report_interval;
	u32 report_packets;
	u32 idle;
	bool own_rate;		/* else it follows the policy's */
	bool own_depth;
};

/**
 * struct mf_arrivals - a flow's latest unicast frames, for its receipts
 * @tags: the newest first
 * @last_us: when the last new packet came
 * @interval_us: the mean time between two
 * @since_receipt: how many have come since the last receipt
 */
struct mf_arrivals {
	__be16 tags[MF_RECEIPT_TAGS];
	u32 last_us;
	u32 interval_us;
	u8 since_receipt;
};

/**
 * struct mf_flow - found under RCU; @lock covers all that follows it
 * @node: in the table
 * @key: immutable
 * @number: its place in a dump
 * @rcu: for freeing
 * @lock: see above
 * @dead: it has been removed
 * @announced: FLOW_NEW_NTF has been sent, and FLOW_IDLE_NTF not since
 * @relaying: this router relays for @upstream
 * @mode: its policy's
 * @origin: of the latest first copy
 * @protocol: likewise
 * @dscp: likewise
 * @n_gates: entries in @gates
 * @gates: one for each interface that it has been offered to
 * @options: the agent's choices
 * @upstream: where the latest first copy came from
 * @alternate: another neighbour that sends it
 * @reported: @upstream as the agent knows it
 * @packets: first copies
 * @bytes: in them
 * @ungated_bytes: @bytes as of @gated_since
 * @created: when it was made
 * @gated_since: @created, or when it last became @pruned
 * @pruned: MANETFWD_A_FLOW_PRUNE
 * @flooded: MANETFWD_A_FLOW_FLOOD
 * @heard: when the latest came, or when the flow was made
 * @last_report: when the agent was last told
 * @unreported: first copies since
 * @window: when the count for @rate began
 * @window_packets: that count
 * @rate: first copies a second in the window before
 * @arrivals: for its receipts
 * @busy_until_us: for mf_is_light()
 * @heavy_since: when it last ceased to be light
 * @heavy_until: it counts as heavy until then, so that no packet overtakes one that waits
 * @congested: when a queue on its way was last reported upstream
 * @congested_branches: a bit for each downstream neighbour that has reported a queue
 * @branches_count: runs until those bits are cleared
 * @shed: MANETFWD_A_FLOW_SHED
 * @shedding: runs for some time after a packet has been shed
 * @fit_kbits: meanwhile, MANETFWD_A_FLOW_FIT
 */
struct mf_flow {
	struct rhash_head node;
	struct mf_flow_key key;
	u32 number;
	struct rcu_head rcu;
	spinlock_t lock; /* the fields below */
	bool dead;
	bool announced;
	bool relaying;
	u8 mode;
	u8 origin;
	u8 protocol;
	u8 dscp;
	u8 n_gates;
	struct mf_gate *gates;
	struct mf_flow_options options;
	struct mf_hop upstream;
	struct mf_hop alternate;
	struct mf_hop reported;
	u64 packets;
	u64 bytes;
	u64 ungated_bytes;
	unsigned long created;
	unsigned long gated_since;
	struct mf_term pruned;
	struct mf_term flooded;
	unsigned long heard;
	unsigned long last_report;
	u32 unreported;
	unsigned long window;
	u32 window_packets;
	u32 rate;
	struct mf_arrivals arrivals;
	u32 busy_until_us;
	unsigned long heavy_since;
	struct mf_term heavy_until;
	unsigned long congested;
	u16 congested_branches;
	struct mf_term branches_count;
	u64 shed;
	struct mf_term shedding;
	u32 fit_kbits;
};

/**
 * struct mf_flows - the table; it is empty unless the lease is held
 * @table: by key
 * @order: by number; its lock also serialises adding and removing
 * @count: held against the setting FLOW_LIMIT. A flow is removed only once it is
 *	idle with all gates closed, so a full table harms none that exists.
 * @streams: those that are known to be heavy, here or elsewhere, as of the last scan
 * @streams_found: the same, in the scan that is under way
 * @mn: the namespace
 * @memcg: the agent's, charged for what the packet path allocates
 * @scan: looks for idle flows while there are any flows
 * @events_lock: covers @events
 * @events: the budget for events
 */
struct mf_flows {
	struct rhashtable table;
	struct xarray order;
	unsigned int count;
	unsigned int streams;
	unsigned int streams_found;
	struct mf_net *mn;
	struct mem_cgroup *memcg;
	struct delayed_work scan;
	spinlock_t events_lock; /* events */
	struct mf_bucket events;
};

int mf_flows_init(struct mf_flows *flows, struct mf_net *mn);
void mf_flows_exit(struct mf_flows *flows);

/* Under RCU, with bottom halves off. */
struct mf_flow *mf_flow_find(struct mf_flows *flows, const struct mf_flow_key *key);
struct mf_flow *mf_flow_add(struct mf_flows *flows, const struct mf_flow_key *key);
bool mf_flow_downstream(struct mf_flow *flow, const struct mf_iface *out, struct mf_downstream *to);
void mf_flow_note_shed(struct mf_flow *flow, u32 fit_kbits);

/* Under the flow's lock. */
void mf_flow_remove(struct mf_flows *flows, struct mf_flow *flow);
void mf_flow_follow_policy(struct mf_flow *flow, const struct mf_group *group);
struct mf_gate *mf_flow_find_gate(struct mf_flow *flow, int ifindex);
int mf_flow_add_gates(struct mf_flows *flows, struct mf_flow *flow, const int *ifindex,
		      unsigned int count);

#endif /* _MANETFWD_MCAST_TABLES_FLOW_H */
