/* SPDX-License-Identifier: GPL-2.0-only */
/* Packets that wait for link feedback or for an address. The caller serialises. */
#ifndef _MANETFWD_DFF_PENDING_H
#define _MANETFWD_DFF_PENDING_H

#include <linux/skbuff.h>

#include "base/timers.h"
#include "departure.h"
#include "packet.h"

/**
 * struct dff_held - a packet and what it waits for
 * @pkt: the packet, which owns its skb
 * @departure: its frame, until that is known to have left this host's queues
 * @queued_at: when that frame was handed to the device
 * @sent_at: when it was last seen not to have left
 * @frame: its dff_search_frame_id()
 * @confirmed: the link's count of confirmations when it was first sent
 * @attempts: how often it was sent to @pkt.to; 0 if it waits for an address
 * @feedback: the &enum manetfwd_feedback that it waits for
 */
struct dff_held {
	struct dff_packet pkt;
	struct dff_departure departure;
	ktime_t queued_at;
	ktime_t sent_at;
	u32 frame;
	u32 confirmed;
	u8 attempts;
	u8 feedback;
};

struct dff_pending_slot;

/* Slots are allocated at the start. A packet over either limit is refused. */
struct dff_pending {
	struct dff_pending_slot *slots;
	struct hlist_head *buckets;
	struct hlist_head free;
	struct mf_timers deadlines;
	u32 bucket_mask;
	u32 limit;
	u32 count;
	u32 byte_limit;
	u32 bytes;
};

int dff_pending_init(struct dff_pending *table, u32 limit,
		     enum hrtimer_restart (*alarm)(struct hrtimer *));
void dff_pending_destroy(struct dff_pending *table);
size_t dff_pending_table_bytes(const struct dff_pending *table);
bool dff_pending_add(struct dff_pending *table, const struct dff_held *held, ktime_t deadline);
bool dff_pending_take(struct dff_pending *table, u32 frame, struct dff_held *held);
bool dff_pending_take_due(struct dff_pending *table, ktime_t now, struct dff_held *held);
void dff_pending_take_all(struct dff_pending *table, const struct dff_mode *mode,
			  struct sk_buff_head *skbs);

#endif /* _MANETFWD_DFF_PENDING_H */
