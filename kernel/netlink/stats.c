// SPDX-License-Identifier: GPL-2.0-only
/* STATS_GET, in which the counters describe themselves. */
#include "netlink/handlers.h"

static int mf_last_event_put(struct sk_buff *skb, struct mf_net *mn, enum mf_counter which)
{
	struct mf_last_event last;
	int err;

	spin_lock_bh(&mn->last_lock);
	last = mn->last[which];
	spin_unlock_bh(&mn->last_lock);
	if (!last.when)
		return 0;

	err = nla_put_u32(skb, MANETFWD_A_STAT_LAST_AGO,
			  min_t(u64, jiffies64_to_msecs(get_jiffies_64() - last.when), U32_MAX)) ?:
	      nla_put_u32(skb, MANETFWD_A_STAT_LAST_IFINDEX, last.ifindex);
	if (err || ipv6_addr_any(&last.group))
		return err;
	return mf_addr_put(skb, MANETFWD_A_STAT_LAST_SOURCE, &last.source) ?:
	       mf_addr_put(skb, MANETFWD_A_STAT_LAST_GROUP, &last.group);
}

static int mf_counter_put(struct sk_buff *skb, struct mf_net *mn, enum mf_counter which)
{
	return nla_put_string(skb, MANETFWD_A_STAT_NAME, mf_counter_name(which)) ?:
	       nla_put_u64_64bit(skb, MANETFWD_A_STAT_VALUE, mf_counters_read(mn->counters, which),
				 MANETFWD_A_STAT_PAD) ?:
	       nla_put_string(skb, MANETFWD_A_STAT_HELP, mf_counter_help(which)) ?:
	       mf_last_event_put(skb, mn, which);
}

int mf_counters_dump(struct sk_buff *skb, struct netlink_callback *cb)
{
	struct mf_net *mn = mf_nl_dump_net(cb);
	long *done = &cb->args[0];
	void *hdr;

	for (; *done + 1 < MF_COUNTER_END; ++*done) {
		hdr = mf_nl_dump_begin(skb, cb, MANETFWD_CMD_STATS_GET);
		if (!hdr || mf_nl_dump_end(skb, hdr, mf_counter_put(skb, mn, *done + 1)))
			break;
	}
	return skb->len;
}
