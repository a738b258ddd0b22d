/* SPDX-License-Identifier: GPL-2.0-only */
#ifndef _MANETFWD_BASE_COUNTERS_H
#define _MANETFWD_BASE_COUNTERS_H

#include <linux/percpu.h>
#include <linux/u64_stats_sync.h>

/* A step of the packet path returns MF_OK, or the counter that says why not. */
enum mf_counter {
	MF_OK,
#define MF_COUNTER(constant, ...) MF_##constant,
#include "base/counter_list.h"
#undef MF_COUNTER
	MF_COUNTER_END
};

const char *mf_counter_name(enum mf_counter which);
const char *mf_counter_help(enum mf_counter which);

struct mf_counters {
	struct u64_stats_sync sync;
	u64_stats_t value[MF_COUNTER_END];
};

/* Bottom halves must be off. */
static inline void mf_counters_inc(struct mf_counters __percpu *counters, enum mf_counter which)
{
	struct mf_counters *mine = this_cpu_ptr(counters);

	/* Every path of a packet counts something, so this checks the context of them all. */
	lockdep_assert_in_softirq();
	u64_stats_update_begin(&mine->sync);
	u64_stats_inc(&mine->value[which]);
	u64_stats_update_end(&mine->sync);
}

struct mf_counters __percpu *mf_counters_alloc(void);
u64 mf_counters_read(struct mf_counters __percpu *counters, enum mf_counter which);

#endif /* _MANETFWD_BASE_COUNTERS_H */
