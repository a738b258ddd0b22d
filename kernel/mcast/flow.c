// SPDX-License-Identifier: GPL-2.0-only
/* The flow table: adding, finding, ageing and removing flows and their gates. */
#include <linux/memcontrol.h>
#include <linux/rcupdate_wait.h>
#include <linux/sched/mm.h>

#include "base/nl.h"
#include "core/iface.h"
#include "mcast/flow.h"
#include "mcast/report.h"

#define MF_FLOW_SCAN_INTERVAL	(HZ / 2)
#define MF_FLOW_REPORT_MSECS	1000
#define MF_FLOW_GFP		(GFP_ATOMIC | __GFP_ACCOUNT | __GFP_NOWARN)

/* The default would be memcmp(), which goes byte by byte on some CPUs. */
static int mf_flow_key_differs(struct rhashtable_compare_arg *arg, const void *object)
{
	const struct mf_flow_key *a = arg->key, *b = &((const struct mf_flow *)object)->key;

	return !ipv6_addr_equal(&a->source, &b->source) || !ipv6_addr_equal(&a->group, &b->group) ||
	       memcmp(&a->protocol, &b->protocol, sizeof(*a) - offsetof(typeof(*a), protocol));
}

static const struct rhashtable_params mf_flow_params = {
	.head_offset = offsetof(struct mf_flow, node),
	.key_offset = offsetof(struct mf_flow, key),
	.key_len = sizeof(struct mf_flow_key),
	.obj_cmpfn = mf_flow_key_differs,
	.automatic_shrinking = true,
};

struct mf_flow *mf_flow_find(struct mf_flows *flows, const struct mf_flow_key *key)
{
	return rhashtable_lookup(&flows->table, key, mf_flow_params);
}

static void *mf_flows_alloc(struct mf_flows *flows, size_t size)
{
	struct mem_cgroup *before = set_active_memcg(flows->memcg);
	void *memory = kzalloc(size, MF_FLOW_GFP);

	set_active_memcg(before);
	return memory;
}

static int mf_flow_insert(struct mf_flows *flows, struct mf_flow *flow)
{
	int err;

	/* Reserved first and stored last, so that a dump never sees a flow that is given up. */
	err = __xa_alloc(&flows->order, &flow->number, NULL, xa_limit_32b,
			 GFP_ATOMIC | __GFP_NOWARN);
	if (err)
		return err;
	err = rhashtable_insert_fast(&flows->table, &flow->node, mf_flow_params);
	if (err) {
		__xa_erase(&flows->order, flow->number);
		return -ENOMEM;
	}
	__xa_store(&flows->order, flow->number, flow, GFP_ATOMIC);
	WRITE_ONCE(flows->count, flows->count + 1);
	queue_delayed_work(system_power_efficient_wq, &flows->scan, MF_FLOW_SCAN_INTERVAL);
	return 0;
}

/* Return: the flow with @key, which another CPU may just have made; -ENOSPC; or -ENOMEM. */
noinline struct mf_flow *mf_flow_add(struct mf_flows *flows, const struct mf_flow_key *key)
{
	u32 limit = mf_config(flows->mn)->settings.flow_limit;
	struct mf_flow *flow, *found;
	int err = 0;

	if (READ_ONCE(flows->count) >= limit)
		return ERR_PTR(-ENOSPC);
	flow = mf_flows_alloc(flows, sizeof(*flow));
	if (!flow)
		return ERR_PTR(-ENOMEM);
	flow->key = *key;
	spin_lock_init(&flow->lock);
	flow->options.report_interval = MF_FLOW_REPORT_MSECS;
	flow->born = jiffies;
	flow->gated_since = flow->born;
	flow->heard = flow->born;
	flow->window = flow->born;

	xa_lock(&flows->order);
	found = mf_flow_find(flows, key);
	if (!found)
		err = flows->count < limit ? mf_flow_insert(flows, flow) : -ENOSPC;
	xa_unlock(&flows->order);
	if (!found && !err)
		return flow;
	kfree(flow);
	return found ?: ERR_PTR(err);
}

static void mf_flow_replace_gates(struct mf_flow *flow, struct mf_gate *gates, unsigned int count)
{
	while (flow->n_gates)
		kfree(flow->gates[--flow->n_gates].downstream);
	kfree(flow->gates);
	flow->gates = gates;
	flow->n_gates = count;
}

void mf_flow_remove(struct mf_flows *flows, struct mf_flow *flow)
{
	lockdep_assert_held(&flow->lock);

	if (flow->dead)
		return;
	flow->dead = true;
	mf_flow_replace_gates(flow, NULL, 0);

	xa_lock(&flows->order);
	rhashtable_remove_fast(&flows->table, &flow->node, mf_flow_params);
	__xa_erase(&flows->order, flow->number);
	WRITE_ONCE(flows->count, flows->count - 1);
	xa_unlock(&flows->order);
	kfree_rcu(flow, rcu);
}

void mf_flow_follow_policy(struct mf_flow *flow, const struct mf_group *group)
{
	flow->mode = group->mode;
	if (!flow->options.own_rate)
		flow->options.trickle_rate = group->trickle_rate;
	if (!flow->options.own_depth)
		flow->options.trickle_depth = group->trickle_depth;
}

struct mf_gate *mf_flow_find_gate(struct mf_flow *flow, int ifindex)
{
	unsigned int i;

	for (i = 0; i < flow->n_gates; i++)
		if (flow->gates[i].ifindex == ifindex)
			return &flow->gates[i];
	return NULL;
}

static bool mf_is_among(int ifindex, const int *list, unsigned int count)
{
	while (count--)
		if (list[count] == ifindex)
			return true;
	return false;
}

/**
 * mf_flow_add_gates() - make sure that a flow has these gates
 * @flows: the table
 * @flow: alive
 * @ifindex: their devices
 * @count: entries in @ifindex
 *
 * New gates are closed, with full buckets. Gates of devices that are no longer
 * attached make way for them.
 *
 * Return: 0, or -ENOSPC or -ENOMEM with nothing changed.
 */
noinline int mf_flow_add_gates(struct mf_flows *flows, struct mf_flow *flow, const int *ifindex,
			       unsigned int count)
{
	int wanted[2 * MANETFWD_MAX_GATES];
	unsigned int i, n = 0, missing = 0;
	struct mf_gate *gates;

	if (count > MANETFWD_MAX_GATES)
		return -ENOSPC;
	for (i = 0; i < flow->n_gates; i++)
		if (mf_iface_find(flows->mn, flow->gates[i].ifindex))
			wanted[n++] = flow->gates[i].ifindex;
	for (i = 0; i < count; i++) {
		missing += !mf_flow_find_gate(flow, ifindex[i]);
		if (!mf_is_among(ifindex[i], wanted, n))
			wanted[n++] = ifindex[i];
	}
	if (!missing)
		return 0;
	if (n > MANETFWD_MAX_GATES)
		return -ENOSPC;

	gates = mf_flows_alloc(flows, n * sizeof(*gates));
	if (!gates)
		return -ENOMEM;
	for (i = 0; i < n; i++) {
		struct mf_gate *old = mf_flow_find_gate(flow, wanted[i]);

		if (old)
			swap(gates[i], *old);
		gates[i].ifindex = wanted[i];
	}
	mf_flow_replace_gates(flow, gates, n);
	return 0;
}

/* Return: an event to send once the flow is unlocked, or NULL if it must be put off. */
noinline struct sk_buff *mf_flow_event(struct mf_flows *flows, struct mf_flow *flow, u8 cmd)
{
	u32 rate = mf_config(flows->mn)->settings.event_rate;
	struct sk_buff *skb = NULL;
	bool allowed;

	/* A tenth of a second's worth may come at once, which a listener's socket can hold. */
	spin_lock(&flows->events_lock);
	allowed = mf_bucket_take(&flows->events, rate * 1000, max(rate / 10, 10U), ktime_get_ns());
	spin_unlock(&flows->events_lock);
	if (allowed)
		skb = mf_flow_event_message(flows->mn, flow, cmd);
	if (!skb) {
		mf_count(flows->mn, MF_EVENTS_DEFERRED);
		return NULL;
	}

	flow->announced = cmd != MANETFWD_CMD_FLOW_IDLE_NTF;
	flow->reported = flow->upstream;
	flow->last_report = jiffies;
	flow->unreported = 0;
	return skb;
}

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

	WRITE_ONCE(flow->pruned, mf_flow_is_pruned(flow));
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

	mf_flows_walk(flows, mf_flow_age);
	if (READ_ONCE(flows->count))
		queue_delayed_work(system_power_efficient_wq, &flows->scan, MF_FLOW_SCAN_INTERVAL);
}

int mf_flows_init(struct mf_flows *flows, struct mf_net *mn)
{
	flows->mn = mn;
	xa_init_flags(&flows->order, XA_FLAGS_ALLOC | XA_FLAGS_LOCK_BH);
	INIT_DELAYED_WORK(&flows->scan, mf_flows_scan);
	spin_lock_init(&flows->events_lock);
	return rhashtable_init(&flows->table, &mf_flow_params);
}

void mf_flows_exit(struct mf_flows *flows)
{
	rhashtable_destroy(&flows->table);
	xa_destroy(&flows->order);
}

/* In the context of the task that takes the lease. */
void mf_flows_start(struct mf_flows *flows)
{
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
