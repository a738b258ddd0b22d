/* SPDX-License-Identifier: GPL-2.0-only */
/* Carries out the search's decisions: sends, waits for feedback, counts and reports. */
#ifndef _MANETFWD_DFF_ENGINE_H
#define _MANETFWD_DFF_ENGINE_H

#include "base/bucket.h"
#include "base/joined.h"
#include "departure.h"
#include "link.h"
#include "pending.h"
#include "port.h"
#include "wifi.h"

enum dff_rate {
	DFF_RATE_ORIGINATED,
	DFF_RATE_FORWARDED,
	DFF_RATE_DELIVERED,
	DFF_RATES
};

/* Packets in the current second, and in the one before it. */
struct dff_meter {
	unsigned long second;
	u32 current_count[DFF_RATES];
	u32 last_count[DFF_RATES];
};

#define DFF_SETBACK_BUCKETS 64

typedef void dff_resume_fn(struct dff_engine *engine, struct dff_packet *pkt, bool failed);

/**
 * struct dff_engine - the tables of a namespace in which DFF is on
 * @dn: the namespace
 * @wifi: the source of transmit status
 * @frames: owns the frames that wait in this host's queues, unless another socket does
 * @resume: dff_resume(), by which feedback hands a packet back to the search
 * @expiry: what the alarm of @pending starts
 * @lock: guards what follows. Nothing is sent while it is held.
 * @search: the Processed Set, and what to avoid
 * @links: round trips and counts
 * @pending: packets that wait
 * @meter: the rates
 * @events: the budget for events
 * @setbacks: by destination, the budget for packets that come back over a radio
 * @stopped: no packet is taken from @pending any more
 */
struct dff_engine {
	struct mf_dff_net *dn;
	struct dff_wifi wifi;
	struct socket *frames;
	dff_resume_fn *resume;
	struct work_struct expiry;
	spinlock_t lock;	/* see above */
	struct dff_search search;
	struct dff_links links;
	struct dff_pending pending;
	struct dff_meter meter;
	struct mf_bucket events;
	struct mf_bucket setbacks[DFF_SETBACK_BUCKETS];
	bool stopped;
};

struct dff_status {
	u32 sequence;
	u32 processed;
	u32 pending;
	u32 pending_bytes;
	u32 table_bytes;
	u32 rates[DFF_RATES];
};

/* engine.c */
struct dff_engine *dff_engine_create(struct mf_dff_net *dn, const struct dff_config *config,
				     dff_resume_fn *resume);
void dff_engine_configure(struct dff_engine *engine, const struct dff_config *config);
void dff_engine_succeed(struct dff_engine *engine, struct dff_engine *old);
void dff_engine_flush(struct dff_engine *engine, const struct dff_mode *mode);
void dff_engine_destroy(struct dff_engine *engine);
void dff_engine_status(struct dff_engine *engine, struct dff_status *status);
void dff_engine_meter(struct dff_engine *engine, enum dff_rate rate);

/*
 * forward.c and feedback.c. But for the timer and its work, these run under RCU
 * with bottom halves off. A port is open only while its namespace has an engine.
 */
void dff_packet_init(struct dff_packet *pkt, const struct dff_port *port, struct sk_buff *skb);
void dff_packet_print(struct dff_packet *pkt, unsigned int payload_offset);
void dff_originate(struct dff_port *port, struct dff_packet *pkt);
bool dff_accept(struct dff_port *port, const struct dff_packet *pkt);
bool dff_is_known(struct dff_port *port, const struct dff_packet *pkt);
void dff_forward(struct dff_port *port, struct dff_packet *pkt);
void dff_forward_plain(struct dff_port *port, struct dff_packet *pkt);
unsigned int dff_receive_unshared(struct dff_port *port, struct sk_buff *skb);
dff_resume_fn dff_resume;

bool dff_feedback_send(struct dff_engine *engine, struct dff_held *held);
bool dff_feedback_failed(struct dff_engine *engine, struct dff_held *held);
void dff_feedback_await_address(struct dff_engine *engine, struct dff_packet *pkt);
void dff_feedback_expire(struct work_struct *work);
void dff_feedback_wifi(struct dff_wifi *wifi, u32 frame, bool acked);
void dff_ack_send(struct dff_port *port, const struct dff_packet *pkt);
void dff_ack_receive(struct dff_port *port, const struct dff_packet *ack);

/* event.c */
int dff_nl_put_lladdr(struct sk_buff *skb, const struct dff_hop *hop);
int dff_nl_put_hop(struct sk_buff *skb, const struct net_device *dev, const struct dff_hop *hop);
int dff_nl_put_addrs(struct sk_buff *skb, const struct dff_neighbor *neighbor);
void dff_event(struct dff_engine *engine, enum manetfwd_dff_cmd cmd, const struct dff_packet *pkt,
	       const struct dff_hop *next_hop);

/* Counts the packet under dff_drop_@reason and frees it. */
#define dff_drop(dn, skb, reason)		\
do {						\
	dff_count(dn, DROP_##reason);		\
	kfree_skb(skb);				\
} while (0)

#endif /* _MANETFWD_DFF_ENGINE_H */
