// SPDX-License-Identifier: GPL-2.0-only
/* Per-CPU counters, each with a name and an explanation. */
#include "base/counters.h"

const struct mf_counter_text mf_counter_text[MF_COUNTER_END] = {
#define MF_COUNTER(constant, ...) \
	[MF_##constant] = { __VA_ARGS__ },
#include "base/counter_list.h"
#undef MF_COUNTER
};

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
