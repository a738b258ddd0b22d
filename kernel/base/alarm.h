/* SPDX-License-Identifier: GPL-2.0-only */
/* One hrtimer for all the packets that wait in some table. The owner provides the lock. */
#ifndef _MANETFWD_BASE_ALARM_H
#define _MANETFWD_BASE_ALARM_H

#include <linux/hrtimer.h>

/**
 * struct mf_alarm - goes off by the earliest of its owner's deadlines
 * @timer: its function, in softirq, has the owner serve what is due and call mf_alarm_rearm()
 * @armed: what @timer is set for. While the owner has yet to do that, it is in the past.
 * @slack: how many nanoseconds late @timer may be, to serve several deadlines at once
 */
struct mf_alarm {
	struct hrtimer timer;
	ktime_t armed;
	u32 slack;
};

static inline void mf_alarm_init(struct mf_alarm *alarm,
				 enum hrtimer_restart (*function)(struct hrtimer *), u32 slack)
{
	hrtimer_setup(&alarm->timer, function, CLOCK_MONOTONIC, HRTIMER_MODE_ABS_SOFT);
	alarm->armed = KTIME_MAX;
	alarm->slack = slack;
}

static inline void mf_alarm_wake_by(struct mf_alarm *alarm, ktime_t deadline)
{
	if (!ktime_before(deadline, alarm->armed))
		return;
	alarm->armed = deadline;
	hrtimer_start_range_ns(&alarm->timer, deadline, alarm->slack, HRTIMER_MODE_ABS_SOFT);
}

/* Nothing is due before @next, which is KTIME_MAX if nothing waits. */
static inline void mf_alarm_rearm(struct mf_alarm *alarm, ktime_t next)
{
	alarm->armed = KTIME_MAX;
	mf_alarm_wake_by(alarm, next);
}

#endif /* _MANETFWD_BASE_ALARM_H */
