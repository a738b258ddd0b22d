// SPDX-License-Identifier: GPL-2.0-only
/* Per-CPU counters, each with a name and an explanation. */
#include "base/counters.h"

/* Found by offset, since two pointers and their relocations would be longer than most texts. */
static const struct mf_counter_texts {
	char
#define MF_COUNTER(constant, name, help) \
	of_##constant[sizeof(name "\0" help)],
#include "base/counter_list.h"
#undef MF_COUNTER
	end;
} mf_counter_texts = {
#define MF_COUNTER(constant, name, help) \
	.of_##constant = name "\0" help,
#include "base/counter_list.h"
#undef MF_COUNTER
};

static const u16 mf_counter_offsets[MF_COUNTER_END] = {
#define MF_COUNTER(constant, ...) \
	[MF_##constant] = offsetof(struct mf_counter_texts, of_##constant),
#include "base/counter_list.h"
#undef MF_COUNTER
};

const char *mf_counter_name(enum mf_counter which)
{
	return (const char *)&mf_counter_texts + mf_counter_offsets[which];
}

const char *mf_counter_help(enum mf_counter which)
{
	const char *name = mf_counter_name(which);

	return name + strlen(name) + 1;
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
