// SPDX-License-Identifier: GPL-2.0-only
/* FLOW_GET, FLOW_SET and FLOW_DEL. */
#include <linux/etherdevice.h>

#include "mcast/tables/flow_report.h"
#include "mcast/tables/tables.h"
#include "netlink/handlers.h"

#define MF_GATE_LIMIT_WORDS	"the limit is 8 gates for a flow"

struct mf_gate_request {
	u32 ifindex;
	u32 open;
	u32 packets;
	struct mf_downstream *downstream;
};

struct mf_flow_request {
	struct mf_flow_key key;
	unsigned int n_gates;
	struct mf_gate_request gates[MANETFWD_MAX_GATES];
};

static const struct nla_policy mf_gate_policy[] = {
	[MANETFWD_A_GATE_IFINDEX] = MF_NLA_U32_RANGE(0, INT_MAX),
	[MANETFWD_A_GATE_OPEN] = MF_NLA_U32_RANGE(0, MF_HOUR_MSECS),
	[MANETFWD_A_GATE_PACKETS] = { .type = NLA_U32 },
	[MANETFWD_A_GATE_DOWNSTREAM] = { .type = NLA_BINARY },
	[MANETFWD_A_GATE_OTHERS] = { .type = NLA_FLAG },
};

#define MF_FLOW_KEY_POLICY \
	[MANETFWD_A_FLOW_SOURCE] = { .type = NLA_BINARY }, \
	[MANETFWD_A_FLOW_GROUP] = { .type = NLA_BINARY }, \
	[MANETFWD_A_FLOW_PROTOCOL] = { .type = NLA_U8 }, \
	[MANETFWD_A_FLOW_DSCP] = NLA_POLICY_MAX(NLA_U8, 63)

const struct nla_policy mf_flow_key_policy[MANETFWD_A_FLOW_DSCP + 1] = {
	MF_FLOW_KEY_POLICY,
};

const struct nla_policy mf_flow_get_policy[MANETFWD_A_FLOW_HEARD_AGO + 1] = {
	MF_FLOW_KEY_POLICY,
	[MANETFWD_A_FLOW_HEARD_AGO] = { .type = NLA_U32 },
};

const struct nla_policy mf_flow_policy[MANETFWD_A_FLOW_MAX + 1] = {
	MF_FLOW_KEY_POLICY,
	[MANETFWD_A_FLOW_GATE] = NLA_POLICY_NESTED(mf_gate_policy),
	[MANETFWD_A_FLOW_TRICKLE_RATE] = MF_NLA_U32_RANGE(0, MF_TRICKLE_RATE_MAX),
	[MANETFWD_A_FLOW_TRICKLE_DEPTH] = MF_NLA_U32_RANGE(0, U16_MAX),
	[MANETFWD_A_FLOW_REFILL] = { .type = NLA_FLAG },
	[MANETFWD_A_FLOW_REPORT_INTERVAL] = MF_NLA_U32_RANGE(100, MF_HOUR_MSECS),
	[MANETFWD_A_FLOW_REPORT_PACKETS] = { .type = NLA_U32 },
	[MANETFWD_A_FLOW_IDLE] = MF_NLA_U32_RANGE(500, MF_HOUR_MSECS),
	[MANETFWD_A_FLOW_PRUNE] = MF_NLA_U32_RANGE(0, MF_HOUR_MSECS),
	[MANETFWD_A_FLOW_FLOOD] = MF_NLA_U32_RANGE(0, MF_HOUR_MSECS),
};

static const struct mf_nl_field mf_key_fields[] = {
	MF_NL_FIELD(MANETFWD_A_FLOW_PROTOCOL, mf_flow_key, protocol),
	MF_NL_FIELD(MANETFWD_A_FLOW_DSCP, mf_flow_key, dscp),
	{}
};

static const struct mf_nl_field mf_gate_fields[] = {
	MF_NL_FIELD(MANETFWD_A_GATE_IFINDEX, mf_gate_request, ifindex),
	MF_NL_FIELD(MANETFWD_A_GATE_OPEN, mf_gate_request, open),
	MF_NL_FIELD(MANETFWD_A_GATE_PACKETS, mf_gate_request, packets),
	{}
};

static int mf_downstream_put(struct sk_buff *skb, const struct mf_downstream *to)
{
	if (!to)
		return 0;
	return nla_put(skb, MANETFWD_A_GATE_DOWNSTREAM, to->count * ETH_ALEN, to->addr) ?:
	       mf_nl_put_flag(skb, MANETFWD_A_GATE_OTHERS, to->others);
}

static int mf_gate_put(struct sk_buff *skb, const struct mf_gate *gate, unsigned long clock)
{
	struct nlattr *nest = nla_nest_start(skb, MANETFWD_A_FLOW_GATE);
	struct mf_gate_request state = { .ifindex = gate->ifindex };

	if (mf_gate_is_open(gate, clock)) {
		state.open = max(mf_msecs_until(gate->closes), 1U);
		state.packets = gate->packets_left;
		state.downstream = gate->downstream;
	}
	if (!nest || mf_nl_put_fields(skb, mf_gate_fields, &state) ||
	    mf_downstream_put(skb, state.downstream) ||
	    nla_put_u64_64bit(skb, MANETFWD_A_GATE_FORWARDED, gate->forwarded,
			      MANETFWD_A_GATE_PAD) ||
	    nla_put_u64_64bit(skb, MANETFWD_A_GATE_TRICKLED, gate->trickled, MANETFWD_A_GATE_PAD) ||
	    nla_put_u64_64bit(skb, MANETFWD_A_GATE_PRUNED, gate->pruned, MANETFWD_A_GATE_PAD))
		return -EMSGSIZE;
	nla_nest_end(skb, nest);
	return 0;
}

/* Under RCU. */
static int mf_flow_put_whole(struct sk_buff *skb, struct mf_net *mn, struct mf_flow *flow)
{
	unsigned int i;
	int err;

	spin_lock_bh(&flow->lock);
	err = mf_flow_put(skb, flow, mf_config(mn)->settings.flow_idle);
	for (i = 0; !err && i < flow->n_gates; i++)
		err = mf_gate_put(skb, &flow->gates[i], mf_lease_clock(&mn->lease));
	spin_unlock_bh(&flow->lock);
	return err;
}

static int mf_flow_parse_key(struct mf_flow_key *key, struct genl_info *info)
{
	struct nlattr **tb = info->attrs;
	int err;

	if (!tb[MANETFWD_A_FLOW_SOURCE] || !tb[MANETFWD_A_FLOW_GROUP])
		return MF_NL_INVALID(info->extack, NULL, "a flow needs a source and a group");
	*key = (struct mf_flow_key){
		.has_protocol = tb[MANETFWD_A_FLOW_PROTOCOL],
		.has_dscp = tb[MANETFWD_A_FLOW_DSCP],
	};
	err = mf_addr_parse(tb[MANETFWD_A_FLOW_SOURCE], &key->source, info->extack) ?:
	      mf_addr_parse(tb[MANETFWD_A_FLOW_GROUP], &key->group, info->extack);
	if (err)
		return err;
	mf_nl_get_fields(key, mf_key_fields, tb);
	if (!mf_addr_is_group(&key->group) || mf_addr_is_group(&key->source) ||
	    !mf_addr_same_family(&key->source, &key->group))
		return MF_NL_INVALID(info->extack, NULL,
				     "a flow goes from a unicast source to a group of its family");
	return 0;
}

/* Under mf_net.lock and RCU. */
static struct mf_flow *mf_flow_requested(struct mf_net *mn, struct genl_info *info)
{
	struct mf_flow_key key;
	int err = mf_flow_parse_key(&key, info);

	if (err)
		return ERR_PTR(err);
	return (mn->mcast ? mf_flow_find(&mn->mcast->flows, &key) : NULL) ?:
	       ERR_PTR(MF_NL_ERROR(info->extack, -ENOENT, "there is no such flow"));
}

int mf_flow_get(struct sk_buff *skb, struct genl_info *info)
{
	struct mf_net *mn = mf_nl_net(info);
	struct mf_flow *flow;
	int err;

	skb = mf_nl_new(info, MANETFWD_CMD_FLOW_GET, GFP_KERNEL);
	if (!skb)
		return -ENOMEM;
	mutex_lock(&mn->lock);
	rcu_read_lock();
	flow = mf_flow_requested(mn, info);
	err = PTR_ERR_OR_ZERO(flow) ?: mf_flow_put_whole(skb, mn, flow);
	rcu_read_unlock();
	mutex_unlock(&mn->lock);
	return mf_nl_reply(skb, info, err);
}

int mf_flow_dump(struct sk_buff *skb, struct netlink_callback *cb)
{
	struct nlattr *within = nlmsg_find_attr(cb->nlh, GENL_HDRLEN, MANETFWD_A_FLOW_HEARD_AGO);
	long *next = &cb->args[0], *since = &cb->args[1];
	struct mf_net *mn = mf_nl_dump_net(cb);
	XA_STATE(walk, NULL, *next);
	struct mf_flow *flow;
	void *hdr;

	/* Once, however slowly the dump is read. */
	if (within && !*next)
		*since = jiffies - msecs_to_jiffies(min_t(u32, nla_get_u32(within), MF_HOUR_MSECS));
	mutex_lock(&mn->lock);
	rcu_read_lock();
	if (!mn->mcast)
		goto unlock;
	/* Most are passed over, and xa_for_each() would descend afresh to each. */
	walk.xa = &mn->mcast->flows.order;
	xas_for_each(&walk, flow, ULONG_MAX) {
		if (xas_retry(&walk, flow))
			continue;
		if (!within || time_after_eq(READ_ONCE(flow->heard), (unsigned long)*since)) {
			hdr = mf_nl_dump_begin(skb, cb, MANETFWD_CMD_FLOW_GET);
			if (!hdr || mf_nl_dump_end(skb, hdr, mf_flow_put_whole(skb, mn, flow)))
				break;
		}
		*next = walk.xa_index + 1;
	}
unlock:
	rcu_read_unlock();
	mutex_unlock(&mn->lock);
	return skb->len;
}

int mf_flow_del(struct sk_buff *skb, struct genl_info *info)
{
	struct mf_net *mn = mf_nl_net(info);
	struct mf_flow *flow;
	int err;

	mutex_lock(&mn->lock);
	rcu_read_lock();
	flow = mf_flow_requested(mn, info);
	err = mf_lease_check(mn, info) ?: PTR_ERR_OR_ZERO(flow);
	if (!err) {
		spin_lock_bh(&flow->lock);
		mf_flow_remove(&mn->mcast->flows, flow);
		spin_unlock_bh(&flow->lock);
	}
	rcu_read_unlock();
	mutex_unlock(&mn->lock);
	return err;
}

static int mf_downstream_parse(struct mf_gate_request *gate, struct nlattr **tb,
			       struct netlink_ext_ack *extack)
{
	const struct nlattr *attr = tb[MANETFWD_A_GATE_DOWNSTREAM];
	struct mf_downstream *to;
	unsigned int i;

	if (!attr || !nla_len(attr))
		return 0;
	if (nla_len(attr) > sizeof(to->addr))
		return MF_NL_ERROR(extack, -ENOSPC, "the limit is 16 neighbours for a gate");
	to = kzalloc(sizeof(*to), GFP_KERNEL_ACCOUNT);
	if (!to)
		return -ENOMEM;
	gate->downstream = to;
	to->count = nla_memcpy(to->addr, attr, sizeof(to->addr)) / ETH_ALEN;
	to->others = tb[MANETFWD_A_GATE_OTHERS];
	for (i = 0; i < to->count && is_valid_ether_addr(to->addr[i]); i++)
		;
	if (i * ETH_ALEN != nla_len(attr))
		return MF_NL_INVALID(extack, attr, "a neighbour has a unicast address of 6 bytes");
	return 0;
}

static int mf_flow_parse(struct mf_flow_request *request, struct genl_info *info)
{
	struct nlattr *tb[ARRAY_SIZE(mf_gate_policy)], *attr;
	struct mf_gate_request *gate;
	int rem, err;

	err = mf_flow_parse_key(&request->key, info);
	if (err)
		return err;

	nla_for_each_attr(attr, mf_nl_attrs(info), mf_nl_attrs_len(info), rem) {
		if (nla_type(attr) != MANETFWD_A_FLOW_GATE)
			continue;
		if (request->n_gates == MANETFWD_MAX_GATES)
			return MF_NL_ERROR(info->extack, -ENOSPC, MF_GATE_LIMIT_WORDS);
		gate = &request->gates[request->n_gates++];
		err = nla_parse_nested(tb, ARRAY_SIZE(tb) - 1, attr, mf_gate_policy,
				       info->extack) ?:
			      mf_downstream_parse(gate, tb, info->extack);
		if (err)
			return err;
		mf_nl_get_fields(gate, mf_gate_fields, tb);
		if (!gate->ifindex)
			return MF_NL_INVALID(info->extack, attr, "a gate needs an interface");
	}
	return 0;
}

/* Under the flow's lock. Only adding gates can fail, and that comes first. */
static int mf_flow_apply(struct mf_flows *flows, struct mf_flow *flow,
			 struct mf_flow_request *request, struct genl_info *info)
{
	int ifindex[MANETFWD_MAX_GATES], err;
	unsigned int i;

	for (i = 0; i < request->n_gates; i++)
		ifindex[i] = request->gates[i].ifindex;
	err = mf_flow_add_gates(flows, flow, ifindex, request->n_gates);
	if (err == -ENOSPC)
		return MF_NL_ERROR(info->extack, err, MF_GATE_LIMIT_WORDS);
	if (err)
		return err;

	for (i = 0; i < request->n_gates; i++) {
		struct mf_gate *gate = mf_flow_find_gate(flow, ifindex[i]);

		gate->open = request->gates[i].open;
		gate->closes = jiffies + msecs_to_jiffies(request->gates[i].open);
		gate->packets_left = request->gates[i].packets;
		swap(gate->downstream, request->gates[i].downstream);
	}
	if (info->attrs[MANETFWD_A_FLOW_PRUNE]) {
		if (!mf_term_runs(&flow->pruned)) {
			flow->gated_since = jiffies;
			flow->ungated_bytes = flow->bytes;
		}
		mf_term_set(&flow->pruned, nla_get_u32(info->attrs[MANETFWD_A_FLOW_PRUNE]));
	}
	if (info->attrs[MANETFWD_A_FLOW_FLOOD])
		mf_term_set(&flow->flooded, max(nla_get_u32(info->attrs[MANETFWD_A_FLOW_FLOOD]),
						mf_term_msecs_left(&flow->flooded)));
	for (i = 0; info->attrs[MANETFWD_A_FLOW_REFILL] && i < flow->n_gates; i++)
		flow->gates[i].bucket.spent = 0;
	flow->options.own_rate |= !!info->attrs[MANETFWD_A_FLOW_TRICKLE_RATE];
	flow->options.own_depth |= !!info->attrs[MANETFWD_A_FLOW_TRICKLE_DEPTH];
	mf_nl_get_fields(&flow->options, mf_flow_fields, info->attrs);
	return 0;
}

/* Under RCU, with bottom halves off. */
static int mf_flow_change(struct mf_net *mn, struct mf_flow_request *request,
			  struct genl_info *info)
{
	const struct mf_flow_key *key = &request->key;
	struct mf_flows *flows = &mn->mcast->flows;
	const struct mf_group *group;
	struct mf_flow *flow, *old;
	int err;

	group = mf_groups_lookup(&mf_config(mn)->groups, &key->source, &key->group);
	if (!group || !mf_group_is_gated(group))
		return MF_NL_INVALID(info->extack, NULL, "the group is not odmrp, elastic or auto");
	if (group->key_protocol != key->has_protocol || group->key_dscp != key->has_dscp)
		return MF_NL_INVALID(info->extack, NULL, "the flow's key is not its policy's");

	/* The idle scan may remove the flow before it is locked. */
	for (;;) {
		old = mf_flow_find(flows, key);
		flow = old ?: mf_flow_add(flows, key);
		if (flow == ERR_PTR(-ENOSPC))
			NL_SET_ERR_MSG(info->extack, "the flow table is full; raise flow-limit");
		if (IS_ERR(flow))
			return PTR_ERR(flow);
		spin_lock(&flow->lock);
		if (!flow->dead)
			break;
		spin_unlock(&flow->lock);
	}
	mf_flow_follow_policy(flow, group);
	err = mf_flow_apply(flows, flow, request, info);
	if (err && !old && !flow->packets)
		mf_flow_remove(flows, flow);
	spin_unlock(&flow->lock);
	return err;
}

int mf_flow_set(struct sk_buff *skb, struct genl_info *info)
{
	struct mf_net *mn = mf_nl_net(info);
	struct mf_flow_request request = {};
	int err;

	mutex_lock(&mn->lock);
	err = mf_flow_parse(&request, info) ?: mf_lease_check(mn, info);
	if (!err) {
		rcu_read_lock();
		local_bh_disable();
		err = mf_flow_change(mn, &request, info);
		local_bh_enable();
		rcu_read_unlock();
	}
	mutex_unlock(&mn->lock);
	while (request.n_gates)
		kfree(request.gates[--request.n_gates].downstream);
	return err;
}
