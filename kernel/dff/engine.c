// SPDX-License-Identifier: GPL-2.0-only
/* The engine's settings and gauges. state.c creates and destroys it. */
#include "engine.h"

/* Applies the settings that need no new tables. */
void dff_engine_configure(struct dff_engine *engine, const struct dff_config *config)
{
	spin_lock_bh(&engine->lock);
	engine->search.hold_time = msecs_to_jiffies(config->hold_time);
	engine->search.avoid_time = msecs_to_jiffies(config->avoid_time);
	engine->pending.byte_limit = config->pending_bytes;
	spin_unlock_bh(&engine->lock);
}

/* Lets a new engine carry on the sequence numbers of the one that it replaces. */
void dff_engine_succeed(struct dff_engine *engine, struct dff_engine *old)
{
	spin_lock_bh(&old->lock);
	engine->search.next_seq = old->search.next_seq;
	spin_unlock_bh(&old->lock);
}

/* Gives up the waiting packets of a mode that is going away. */
void dff_engine_flush(struct dff_engine *engine, const struct dff_mode *mode)
{
	struct sk_buff_head skbs;

	__skb_queue_head_init(&skbs);
	spin_lock_bh(&engine->lock);
	dff_pending_take_all(&engine->pending, mode, &skbs);
	spin_unlock_bh(&engine->lock);
	__skb_queue_purge(&skbs);
}

static void meter_advance(struct dff_meter *meter)
{
	unsigned long second = jiffies / HZ;
	int i;

	if (second == meter->second)
		return;
	for (i = 0; i < DFF_RATES; i++) {
		meter->last_count[i] = second == meter->second + 1 ? meter->current_count[i] : 0;
		meter->current_count[i] = 0;
	}
	meter->second = second;
}

void dff_engine_meter(struct dff_engine *engine, enum dff_rate rate)
{
	lockdep_assert_held(&engine->lock);
	meter_advance(&engine->meter);
	engine->meter.current_count[rate]++;
}

void dff_engine_status(struct dff_engine *engine, struct dff_status *status)
{
	spin_lock_bh(&engine->lock);
	dff_processed_expire(&engine->search.set, jiffies);
	meter_advance(&engine->meter);
	status->sequence = engine->search.next_seq;
	status->processed = engine->search.set.count;
	status->pending = engine->pending.count;
	status->pending_bytes = engine->pending.bytes;
	status->table_bytes = sizeof(*engine) + dff_processed_bytes(&engine->search.set) +
			      dff_pending_table_bytes(&engine->pending);
	memcpy(status->rates, engine->meter.last_count, sizeof(status->rates));
	spin_unlock_bh(&engine->lock);
}
