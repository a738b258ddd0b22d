// SPDX-License-Identifier: GPL-2.0-only
/* The flow table: adding, finding and removing flows and their gates. */
#include <linux/jhash.h>
#include <linux/sched/mm.h>

#include "mcast/tables/flow.h"

#define MF_FLOW_GFP		(GFP_ATOMIC | __GFP_ACCOUNT | __GFP_NOWARN)

/* The default would be memcmp(), which goes byte by byte on some CPUs. */
static int mf_flow_key_differs(struct rhashtable_compare_arg *arg, const void *object)
{
	const struct mf_flow_key *a = arg->key, *b = &((const struct mf_flow *)object)->key;

	return !ipv6_addr_equal(&a->source, &b->source) || !ipv6_addr_equal(&a->group, &b->group) ||
	       memcmp(&a->protocol, &b->protocol, sizeof(*a) - offsetof(typeof(*a), protocol));
}

/* An IPv4 key has only three words that vary. */
static u32 mf_flow_key_hash(const void *data, u32 len, u32 seed)
{
	const struct mf_flow_key *key = data;

	if (!ipv6_addr_v4mapped(&key->group))
		return jhash2(data, sizeof(*key) / sizeof(u32), seed);
	return jhash_3words((__force u32)key->source.s6_addr32[3],
			    (__force u32)key->group.s6_addr32[3], key->protocol << 8 | key->dscp,
			    seed);
}

static const struct rhashtable_params mf_flow_params = {
	.head_offset = offsetof(struct mf_flow, node),
	.key_offset = offsetof(struct mf_flow, key),
	.key_len = sizeof(struct mf_flow_key),
	.hashfn = mf_flow_key_hash,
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
struct mf_flow *mf_flow_add(struct mf_flows *flows, const struct mf_flow_key *key)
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
	flow->created = jiffies;
	flow->gated_since = flow->created;
	flow->heard = flow->created;
	flow->window = flow->created;
	flow->congested = flow->created - HZ;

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

/* Copies the neighbours that the gate for @out names. Return: false if it names none. */
bool mf_flow_downstream(struct mf_flow *flow, const struct mf_iface *out, struct mf_downstream *to)
{
	const struct mf_gate *gate;
	bool named;

	spin_lock(&flow->lock);
	gate = mf_flow_find_gate(flow, out->dev->ifindex);
	named = gate && gate->downstream;
	if (named)
		*to = *gate->downstream;
	spin_unlock(&flow->lock);
	return named;
}

/* A packet has been shed. */
void mf_flow_note_shed(struct mf_flow *flow, u32 fit_kbits)
{
	spin_lock(&flow->lock);
	flow->fit_kbits = max(fit_kbits, 1U);
	mf_term_set(&flow->shedding, MF_SHED_REPORT_MSECS);
	flow->shed++;
	spin_unlock(&flow->lock);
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
int mf_flow_add_gates(struct mf_flows *flows, struct mf_flow *flow, const int *ifindex,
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

int mf_flows_init(struct mf_flows *flows, struct mf_net *mn)
{
	flows->mn = mn;
	xa_init_flags(&flows->order, XA_FLAGS_ALLOC | XA_FLAGS_LOCK_BH);
	spin_lock_init(&flows->events_lock);
	return rhashtable_init(&flows->table, &mf_flow_params);
}

void mf_flows_exit(struct mf_flows *flows)
{
	rhashtable_destroy(&flows->table);
	xa_destroy(&flows->order);
}
