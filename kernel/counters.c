// SPDX-License-Identifier: GPL-2.0-only
/* Per-CPU counters, and the dump in which they describe themselves. */
#include "counters.h"
#include "net.h"
#include "netlink.h"

static const struct {
	const char *name;
	const char *help;
} mf_counter_text[MF_COUNTER_END] = {
#define MF_COUNTER(constant, ...) \
	[MF_##constant] = { __VA_ARGS__ },
#include "counter_list.h"
#undef MF_COUNTER
};

const char *mf_counter_name(enum mf_counter which)
{
	return mf_counter_text[which].name;
}

struct mf_counters __percpu *mf_counters_alloc(void)
{
	struct mf_counters __percpu *counters;
	int cpu;

	counters = alloc_percpu_gfp(struct mf_counters, GFP_KERNEL_ACCOUNT);
	if (!counters)
		return NULL;
	for_each_possible_cpu(cpu)
		u64_stats_init(&per_cpu_ptr(counters, cpu)->sync);
	return counters;
}

u64 mf_counters_read(struct mf_counters __percpu *counters, enum mf_counter which)
{
	unsigned int start;
	u64 sum = 0, value;
	int cpu;

	for_each_possible_cpu(cpu) {
		const struct mf_counters *theirs = per_cpu_ptr(counters, cpu);

		do {
			start = u64_stats_fetch_begin(&theirs->sync);
			value = u64_stats_read(&theirs->value[which]);
		} while (u64_stats_fetch_retry(&theirs->sync, start));
		sum += value;
	}
	return sum;
}

static int mf_counter_put(struct sk_buff *skb, struct mf_net *mn, enum mf_counter which)
{
	return nla_put_string(skb, MANETFWD_A_STAT_NAME, mf_counter_text[which].name) ?:
	       nla_put_u64_64bit(skb, MANETFWD_A_STAT_VALUE, mf_counters_read(mn->counters, which),
				 MANETFWD_A_STAT_PAD) ?:
	       nla_put_string(skb, MANETFWD_A_STAT_HELP, mf_counter_text[which].help);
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
