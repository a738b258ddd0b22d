/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * The tables that forward.c, transmit.c and feedback.c share. Their functions run under RCU with
 * bottom halves off. A port is open only while its namespace has an engine.
 */
#ifndef _MANETFWD_DFF_ENGINE_H
#define _MANETFWD_DFF_ENGINE_H

#include "base/bucket.h"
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

#define DFF_RETURN_BUCKETS 64

/**
 * struct dff_engine - the tables of a namespace in which DFF is on
 * @dn: the namespace
 * @wifi: the source of transmit status
 * @frames: owns the frames that wait in this host's queues, unless another socket does
 * @expiry: what the alarm of @pending starts
 * @lock: guards what follows. Nothing is sent while it is held.
 * @search: the Processed Set, and what to avoid
 * @links: round trips and counts
 * @pending: packets that wait
 * @meter: the rates
 * @events: the budget for events
 * @returns: by destination, the budget for packets that come back over a radio
 * @stopped: no packet is taken from @pending any more
 */
struct dff_engine {
	struct mf_dff_net *dn;
	struct dff_wifi wifi;
	struct socket *frames;
	struct work_struct expiry;
	spinlock_t lock;	/* see above */
	struct dff_search search;
	struct dff_links links;
	struct dff_pending pending;
	struct dff_meter meter;
	struct mf_bucket events;
	struct mf_bucket returns[DFF_RETURN_BUCKETS];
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

void dff_engine_configure(struct dff_engine *engine, const struct dff_config *config);
void dff_engine_succeed(struct dff_engine *engine, struct dff_engine *old);
void dff_engine_flush(struct dff_engine *engine, const struct dff_mode *mode);
void dff_engine_status(struct dff_engine *engine, struct dff_status *status);
void dff_engine_meter(struct dff_engine *engine, enum dff_rate rate);

#endif /* _MANETFWD_DFF_ENGINE_H */
