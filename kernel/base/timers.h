/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * The deadlines of packets that wait, behind one hrtimer. Removing an entry leaves the
 * timer alone, so a steady stream seldom programs the clock. The owner provides the lock.
 */
#ifndef _MANETFWD_BASE_TIMERS_H
#define _MANETFWD_BASE_TIMERS_H

#include <linux/timerqueue.h>

#include "base/alarm.h"

/**
 * struct mf_timers - entries in order of deadline, and of arrival where those are equal
 * @queue: the entries
 * @alarm: has the owner call mf_timers_take() until that gives NULL
 */
struct mf_timers {
	struct timerqueue_head queue;
	struct mf_alarm alarm;
};

static inline void mf_timers_init(struct mf_timers *timers,
				  enum hrtimer_restart (*alarm)(struct hrtimer *), u32 slack)
{
	timerqueue_init_head(&timers->queue);
	mf_alarm_init(&timers->alarm, alarm, slack);
}

static inline void mf_timers_add(struct mf_timers *timers, struct timerqueue_node *entry,
				 ktime_t deadline)
{
	timerqueue_init(entry);
	entry->expires = deadline;
	timerqueue_add(&timers->queue, entry);
	mf_alarm_wake_by(&timers->alarm, deadline);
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
	mf_alarm_rearm(&timers->alarm, mf_timers_next(timers));
	return NULL;
}

#endif /* _MANETFWD_BASE_TIMERS_H */
