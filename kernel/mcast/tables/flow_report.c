// SPDX-License-Identifier: GPL-2.0-only
/* A flow as netlink shows it, in an event or a reply. */
#include "mcast/tables/flow_report.h"

const struct mf_nl_field mf_flow_fields[] = {
	MF_NL_FIELD(MANETFWD_A_FLOW_TRICKLE_RATE, mf_flow_options, trickle_rate),
	MF_NL_FIELD(MANETFWD_A_FLOW_TRICKLE_DEPTH, mf_flow_options, trickle_depth),
	MF_NL_FIELD(MANETFWD_A_FLOW_REPORT_INTERVAL, mf_flow_options, report_interval),
	MF_NL_FIELD(MANETFWD_A_FLOW_REPORT_PACKETS, mf_flow_options, report_packets),
	MF_NL_FIELD(MANETFWD_A_FLOW_IDLE, mf_flow_options, idle),
	{}
};

static int mf_hop_put(struct sk_buff *skb, int type, const struct mf_hop *hop)
{
	struct nlattr *nest;

	if (!hop->ifindex)
		return 0;
	nest = nla_nest_start(skb, type);
	if (!nest || nla_put_u32(skb, MANETFWD_A_HOP_IFINDEX, hop->ifindex) ||
	    nla_put_u8(skb, MANETFWD_A_HOP_TTL, hop->ttl) ||
	    (hop->addr.len && nla_put(skb, MANETFWD_A_HOP_LLADDR, hop->addr.len, hop->addr.bytes)))
		return -EMSGSIZE;
	nla_nest_end(skb, nest);
	return 0;
}

static int mf_flow_put_key(struct sk_buff *skb, const struct mf_flow_key *key)
{
	if ((key->has_protocol && nla_put_u8(skb, MANETFWD_A_FLOW_PROTOCOL, key->protocol)) ||
	    (key->has_dscp && nla_put_u8(skb, MANETFWD_A_FLOW_DSCP, key->dscp)))
		return -EMSGSIZE;
	return mf_addr_put(skb, MANETFWD_A_FLOW_SOURCE, &key->source) ?:
	       mf_addr_put(skb, MANETFWD_A_FLOW_GROUP, &key->group);
}

static int mf_flow_put_latest(struct sk_buff *skb, const struct mf_flow *flow)
{
	if (!flow->packets)
		return 0;
	return nla_put_u32(skb, MANETFWD_A_FLOW_HEARD_AGO, mf_msecs_since(flow->heard)) ?:
	       nla_put_u8(skb, MANETFWD_A_FLOW_ORIGIN, flow->origin) ?:
	       nla_put_u8(skb, MANETFWD_A_FLOW_LAST_PROTOCOL, flow->protocol) ?:
	       nla_put_u8(skb, MANETFWD_A_FLOW_LAST_DSCP, flow->dscp) ?:
	       mf_nl_put_flag(skb, MANETFWD_A_FLOW_RELAYING, flow->relaying) ?:
	       mf_hop_put(skb, MANETFWD_A_FLOW_UPSTREAM, &flow->upstream) ?:
	       mf_hop_put(skb, MANETFWD_A_FLOW_ALTERNATE, &flow->alternate);
}

static int mf_term_put(struct sk_buff *skb, int type, const struct mf_term *term)
{
	u32 msecs = mf_term_msecs_left(term);

	return msecs ? nla_put_u32(skb, type, msecs) : 0;
}

static int mf_flow_put_shed(struct sk_buff *skb, const struct mf_flow *flow)
{
	if (flow->shed &&
	    nla_put_u64_64bit(skb, MANETFWD_A_FLOW_SHED, flow->shed, MANETFWD_A_FLOW_PAD))
		return -EMSGSIZE;
	return mf_term_runs(&flow->shedding) ?
	       nla_put_u32(skb, MANETFWD_A_FLOW_FIT, flow->fit_kbits) : 0;
}

/* A window that no packet has ended is the better measure, once it is long enough. */
static u32 mf_flow_rate(const struct mf_flow *flow)
{
	u32 window = jiffies - flow->window;

	if (window < 2 * HZ)
		return flow->rate;
	return DIV_ROUND_CLOSEST_ULL((u64)flow->window_packets * HZ, window);
}

int mf_flow_put(struct sk_buff *skb, const struct mf_flow *flow, u32 default_idle)
{
	struct mf_flow_options options = flow->options;

	options.idle = options.idle ?: default_idle;
	return mf_flow_put_key(skb, &flow->key) ?:
	       mf_nl_put_fields(skb, mf_flow_fields, &options) ?:
	       nla_put_u8(skb, MANETFWD_A_FLOW_MODE, flow->mode) ?:
	       nla_put_u64_64bit(skb, MANETFWD_A_FLOW_PACKETS, flow->packets,
				 MANETFWD_A_FLOW_PAD) ?:
	       nla_put_u64_64bit(skb, MANETFWD_A_FLOW_BYTES, flow->bytes, MANETFWD_A_FLOW_PAD) ?:
	       nla_put_u32(skb, MANETFWD_A_FLOW_RATE, mf_flow_rate(flow)) ?:
	       mf_term_put(skb, MANETFWD_A_FLOW_PRUNE, &flow->pruned) ?:
	       mf_term_put(skb, MANETFWD_A_FLOW_FLOOD, &flow->flooded) ?:
	       mf_flow_put_shed(skb, flow) ?:
	       mf_flow_put_latest(skb, flow);
}

/* Return: an event to send once the flow is unlocked, or NULL if it must be put off. */
struct sk_buff *mf_flow_event(struct mf_flows *flows, struct mf_flow *flow, u8 cmd)
{
	const struct mf_settings *settings = &mf_config(flows->mn)->settings;
	u32 rate = settings->event_rate;
	struct sk_buff *skb = NULL;
	bool allowed;

	/* A tenth of a second's worth may come at once, which a listener's socket can hold. */
	spin_lock(&flows->events_lock);
	allowed = mf_bucket_take(&flows->events, rate * 1000, max(rate / 10, 10U), ktime_get_ns());
	spin_unlock(&flows->events_lock);
	if (allowed)
		skb = mf_nl_new(NULL, cmd, GFP_ATOMIC | __GFP_NOWARN);
	if (!skb || mf_flow_put(skb, flow, settings->flow_idle)) {
		nlmsg_free(skb);
		mf_count(flows->mn, MF_EVENTS_DEFERRED);
		return NULL;
	}

	flow->announced = cmd != MANETFWD_CMD_FLOW_IDLE_NTF;
	flow->reported = flow->upstream;
	flow->last_report = jiffies;
	flow->unreported = 0;
	return skb;
}
