// SPDX-License-Identifier: GPL-2.0-only
#include <linux/log2.h>
#include <linux/slab.h>

#include "pending.h"

struct dff_pending_slot {
	struct hlist_node node;		/* in a bucket, or among the free */
	struct timerqueue_node deadline;
	struct dff_held held;		/* without an skb while free */
	u32 bytes;
};

int dff_pending_init(struct dff_pending *table, u32 limit,
		     enum hrtimer_restart (*alarm)(struct hrtimer *))
{
	u32 buckets = roundup_pow_of_two(limit);
	u32 i;

	memset(table, 0, sizeof(*table));
	table->slots = kvcalloc(limit, sizeof(*table->slots), GFP_KERNEL_ACCOUNT);
	table->buckets = kvcalloc(buckets, sizeof(*table->buckets), GFP_KERNEL_ACCOUNT);
	if (!table->slots || !table->buckets) {
		dff_pending_destroy(table);
		return -ENOMEM;
	}

	for (i = 0; i < limit; i++)
		hlist_add_head(&table->slots[i].node, &table->free);
	mf_timers_init(&table->deadlines, alarm, TICK_NSEC);
	table->bucket_mask = buckets - 1;
	table->limit = limit;
	return 0;
}

void dff_pending_destroy(struct dff_pending *table)
{
	u32 i;

	for (i = 0; i < table->limit; i++) {
		kfree_skb(table->slots[i].held.pkt.skb);
		dff_departure_forget(&table->slots[i].held.departure);
	}
	kvfree(table->slots);
	kvfree(table->buckets);
}

size_t dff_pending_table_bytes(const struct dff_pending *table)
{
	return table->limit * sizeof(*table->slots) +
	       (table->bucket_mask + 1) * sizeof(*table->buckets);
}

/* On success the table owns the skb and the departure. */
bool dff_pending_add(struct dff_pending *table, const struct dff_held *held, ktime_t deadline)
{
	u32 bytes = held->pkt.skb->truesize;
	struct dff_pending_slot *slot;

	if (table->count == table->limit || table->bytes + bytes > table->byte_limit)
		return false;

	slot = hlist_entry(table->free.first, struct dff_pending_slot, node);
	hlist_del(&slot->node);
	hlist_add_head(&slot->node, &table->buckets[held->frame & table->bucket_mask]);
	mf_timers_add(&table->deadlines, &slot->deadline, deadline);
	slot->held = *held;
	slot->bytes = bytes;
	table->bytes += bytes;
	table->count++;
	return true;
}

static void slot_release(struct dff_pending *table, struct dff_pending_slot *slot)
{
	slot->held.pkt.skb = NULL;
	slot->held.departure.witness = NULL;
	hlist_del(&slot->node);
	hlist_add_head(&slot->node, &table->free);
	table->bytes -= slot->bytes;
	table->count--;
}

/* Takes out the packet that was sent as @frame. */
bool dff_pending_take(struct dff_pending *table, u32 frame, struct dff_held *held)
{
	struct dff_pending_slot *slot;

	hlist_for_each_entry(slot, &table->buckets[frame & table->bucket_mask], node) {
		if (slot->held.frame == frame && slot->held.attempts) {
			dff_departure_forget(&slot->held.departure);
			mf_timers_del(&table->deadlines, &slot->deadline);
			*held = slot->held;
			slot_release(table, slot);
			return true;
		}
	}
	return false;
}

/* Takes out the packet with the earliest deadline, if that has passed, with its departure. */
bool dff_pending_take_due(struct dff_pending *table, ktime_t now, struct dff_held *held)
{
	struct timerqueue_node *first = mf_timers_take(&table->deadlines, now);
	struct dff_pending_slot *slot;

	if (!first)
		return false;

	slot = container_of(first, struct dff_pending_slot, deadline);
	*held = slot->held;
	slot_release(table, slot);
	return true;
}

/* Takes out every packet of @mode. */
void dff_pending_take_all(struct dff_pending *table, const struct dff_mode *mode,
			  struct sk_buff_head *skbs)
{
	u32 i;

	for (i = 0; i < table->limit; i++) {
		struct dff_packet *pkt = &table->slots[i].held.pkt;

		if (pkt->skb && pkt->mode == mode) {
			__skb_queue_tail(skbs, pkt->skb);
			dff_departure_forget(&table->slots[i].held.departure);
			mf_timers_del(&table->deadlines, &table->slots[i].deadline);
			slot_release(table, &table->slots[i]);
		}
	}
}
