// SPDX-License-Identifier: GPL-2.0-only
#include <linux/memcontrol.h>
#include <linux/rcupdate_wait.h>

#include "mcast/tables/flow_aging.h"
#include "mcast/tables/flow_report.h"

/* Return: whether all have run out, though a late agent may yet be holding some open. */
static bool mf_flow_close_expired_gates(struct mf_flow *flow, unsigned long clock)
{
	bool all_closed = true;
	unsigned int i;

	for (i = 0; i < flow->n_gates; i++) {
		flow->gates[i].open = mf_gate_is_open(&flow->gates[i], clock);
		all_closed &= !mf_gate_is_open(&flow->gates[i], jiffies);
	}
	return all_closed;
}

static struct sk_buff *mf_flow_age(struct mf_flows *flows, struct mf_flow *flow)
{
	u32 msecs = flow->options.idle ?: mf_config(flows->mn)->settings.flow_idle;
	bool idle = time_after_eq(jiffies, flow->heard + msecs_to_jiffies(msecs));
	bool closed = mf_flow_close_expired_gates(flow, mf_lease_clock(&flows->mn->lease));
	struct sk_buff *event = NULL;

	mf_term_expire(&flow->pruned);
	mf_term_expire(&flow->flooded);
	mf_term_expire(&flow->heavy_until);
	mf_term_expire(&flow->branches_count);
	mf_term_expire(&flow->shedding);
	/* Every router prunes a heavy auto flow. Any other is known only on its path. */
	flows->streams_found += mf_term_runs(&flow->pruned) || mf_term_runs(&flow->heavy_until);
	if (!idle && !flow->announced && flow->unreported)
		event = mf_flow_event(flows, flow, MANETFWD_CMD_FLOW_NEW_NTF);
	else if (idle && flow->announced)
		event = mf_flow_event(flows, flow, MANETFWD_CMD_FLOW_IDLE_NTF);
	if (idle && closed && !flow->announced)
		mf_flow_remove(flows, flow);
	return event;
}

static struct sk_buff *mf_flow_evict(struct mf_flows *flows, struct mf_flow *flow)
{
	mf_flow_remove(flows, flow);
	return NULL;
}

/* Calls @visit for each flow, locked, and sends the event that it returns. */
static void mf_flows_walk(struct mf_flows *flows,
			  struct sk_buff *(*visit)(struct mf_flows *flows, struct mf_flow *flow))
{
	struct sk_buff *event;
	unsigned long number;
	struct mf_flow *flow;

	rcu_read_lock();
	xa_for_each(&flows->order, number, flow) {
		spin_lock_bh(&flow->lock);
		event = flow->dead ? NULL : visit(flows, flow);
		spin_unlock_bh(&flow->lock);
		if (event)
			mf_nl_notify(flows->mn->net, event, GFP_ATOMIC);
		cond_resched_rcu();
	}
	rcu_read_unlock();
}

static void mf_flows_scan(struct work_struct *work)
{
	struct mf_flows *flows = container_of(work, struct mf_flows, scan.work);

	flows->streams_found = 0;
	mf_flows_walk(flows, mf_flow_age);
	WRITE_ONCE(flows->streams, flows->streams_found);
	if (READ_ONCE(flows->count))
		queue_delayed_work(system_power_efficient_wq, &flows->scan, MF_FLOW_SCAN_INTERVAL);
}

/* In the context of the task that takes the lease. */
void mf_flows_start(struct mf_flows *flows)
{
	INIT_DELAYED_WORK(&flows->scan, mf_flows_scan);
	flows->memcg = get_mem_cgroup_from_mm(current->mm);
}

/* The packet path has stopped using the table. */
void mf_flows_stop(struct mf_flows *flows)
{
	cancel_delayed_work_sync(&flows->scan);
	mf_flows_walk(flows, mf_flow_evict);
	mem_cgroup_put(flows->memcg);
	flows->memcg = NULL;
}
