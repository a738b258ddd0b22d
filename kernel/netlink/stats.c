// SPDX-License-Identifier: GPL-2.0-only
/* STATS_GET, in which the counters describe themselves. */
#include "netlink/handlers.h"

static int mf_counter_put(struct sk_buff *skb, struct mf_net *mn, enum mf_counter which)
{
	return nla_put_string(skb, MANETFWD_A_STAT_NAME, mf_counter_name(which)) ?:
	       nla_put_u64_64bit(skb, MANETFWD_A_STAT_VALUE, mf_counters_read(mn->counters, which),
				 MANETFWD_A_STAT_PAD) ?:
	       nla_put_string(skb, MANETFWD_A_STAT_HELP, mf_counter_help(which));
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
