// SPDX-License-Identifier: GPL-2.0-only
/* The engine's life and its gauges. A packet's path is in forward.c and feedback.c. */
#include <linux/random.h>

#include "engine.h"

static enum hrtimer_restart alarm(struct hrtimer *timer)
{
	struct dff_engine *engine;

	engine = container_of(timer, struct dff_engine, pending.deadlines.alarm.timer);
	schedule_work(&engine->expiry);
	return HRTIMER_NORESTART;
}

/* The tables have a fixed size and are charged to the caller, so traffic cannot grow them. */
struct dff_engine *dff_engine_create(struct mf_dff_net *dn, const struct dff_config *config,
				     dff_resume_fn *resume)
{
	struct dff_engine *engine;
	int err;

	engine = kvzalloc(sizeof(*engine), GFP_KERNEL_ACCOUNT);
	if (!engine)
		return ERR_PTR(-ENOMEM);

	err = dff_processed_init(&engine->search.set, config->processed_limit);
	if (err)
		goto free_engine;
	err = dff_pending_init(&engine->pending, config->pending_limit, alarm);
	if (err)
		goto free_processed;
	err = dff_wifi_init(&engine->wifi, dff_feedback_wifi);
	if (err)
		goto free_pending;
	err = dff_departure_socket(&engine->frames);
	if (err)
		goto free_wifi;

	engine->dn = dn;
	spin_lock_init(&engine->lock);
	engine->resume = resume;
	INIT_WORK(&engine->expiry, dff_feedback_expire);
	get_random_bytes(&engine->links.key, sizeof(engine->links.key));
	dff_engine_configure(engine, config);
	return engine;

free_wifi:
	dff_wifi_stop(&engine->wifi);
	dff_wifi_destroy(&engine->wifi);
free_pending:
	dff_pending_destroy(&engine->pending);
free_processed:
	dff_processed_destroy(&engine->search.set);
free_engine:
	kvfree(engine);
	return ERR_PTR(err);
}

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

/* The engine must be out of &mf_dff_net.engine. Waits for a grace period. */
void dff_engine_destroy(struct dff_engine *engine)
{
	spin_lock_bh(&engine->lock);
	engine->stopped = true;
	spin_unlock_bh(&engine->lock);
	dff_wifi_stop(&engine->wifi);
	synchronize_net();

	hrtimer_cancel(&engine->pending.deadlines.alarm.timer);
	cancel_work_sync(&engine->expiry);
	dff_wifi_destroy(&engine->wifi);
	sock_release(engine->frames);
	dff_pending_destroy(&engine->pending);
	dff_processed_destroy(&engine->search.set);
	kvfree(engine);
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
