/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * The deadlines of packets that wait, behind one hrtimer. Removing an entry leaves the
 * timer alone, so a steady stream seldom programs the clock. The owner provides the lock.
 */
#ifndef _MANETFWD_BASE_TIMERS_H
#define _MANETFWD_BASE_TIMERS_H

#include <linux/hrtimer.h>
#include <linux/timerqueue.h>

/**
 * struct mf_timers - entries in order of deadline, and of arrival where those are equal
 * @queue: the entries
 * @alarm: its function, in softirq, has the owner call mf_timers_take() until that gives NULL
 * @armed: what @alarm is set for. While the owner has yet to do that, it is in the past.
 * @slack: how many nanoseconds late @alarm may be, to serve several entries at once
 */
struct mf_timers {
	struct timerqueue_head queue;
	struct hrtimer alarm;
	ktime_t armed;
	u32 slack;
};

static inline void mf_timers_init(struct mf_timers *timers,
				  enum hrtimer_restart (*alarm)(struct hrtimer *), u32 slack)
{
	timerqueue_init_head(&timers->queue);
	hrtimer_setup(&timers->alarm, alarm, CLOCK_MONOTONIC, HRTIMER_MODE_ABS_SOFT);
	timers->armed = KTIME_MAX;
	timers->slack = slack;
}

static inline void mf_timers_wake_by(struct mf_timers *timers, ktime_t deadline)
{
	if (!ktime_before(deadline, timers->armed))
		return;
	timers->armed = deadline;
	hrtimer_start_range_ns(&timers->alarm, deadline, timers->slack, HRTIMER_MODE_ABS_SOFT);
}

static inline void mf_timers_add(struct mf_timers *timers, struct timerqueue_node *entry,
				 ktime_t deadline)
{
	timerqueue_init(entry);
	entry->expires = deadline;
	timerqueue_add(&timers->queue, entry);
	mf_timers_wake_by(timers, deadline);
}

static inline void mf_timers_del(struct mf_timers *timers, struct timerqueue_node *entry)
{
	timerqueue_del(&timers->queue, entry);
}

/* Return: KTIME_MAX if there is no entry. */
static inline ktime_t mf_timers_next(struct mf_timers *timers)
{
	const struct timerqueue_node *first = timerqueue_getnext(&timers->queue);

	return first ? first->expires : KTIME_MAX;
}

/* Return: an entry that is due at @now, taken out; or NULL, with the alarm set for the next. */
static inline struct timerqueue_node *mf_timers_take(struct mf_timers *timers, ktime_t now)
{
	struct timerqueue_node *first = timerqueue_getnext(&timers->queue);

	if (first && !ktime_after(first->expires, now)) {
		mf_timers_del(timers, first);
		return first;
	}
	timers->armed = KTIME_MAX;
	mf_timers_wake_by(timers, mf_timers_next(timers));
	return NULL;
}

#endif /* _MANETFWD_BASE_TIMERS_H */
