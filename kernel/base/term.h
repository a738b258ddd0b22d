/* SPDX-License-Identifier: GPL-2.0-only */
/* A state that lasts until a deadline. Its writers share a lock, and its readers need none. */
#ifndef _MANETFWD_BASE_TERM_H
#define _MANETFWD_BASE_TERM_H

#include <linux/jiffies.h>

struct mf_term {
	unsigned long ends;
	bool begun;
};

static inline bool mf_term_runs(const struct mf_term *term)
{
	return READ_ONCE(term->begun) && time_before(jiffies, READ_ONCE(term->ends));
}

static inline void mf_term_set(struct mf_term *term, u32 msecs)
{
	WRITE_ONCE(term->ends, jiffies + msecs_to_jiffies(msecs));
	WRITE_ONCE(term->begun, true);
}

/* Return: 0 only once it has ended. */
static inline u32 mf_term_msecs_left(const struct mf_term *term)
{
	return mf_term_runs(term) ? max(jiffies_delta_to_msecs(term->ends - jiffies), 1U) : 0;
}

/* Call now and then, or an old deadline would lie ahead again when jiffies wrap. */
static inline void mf_term_expire(struct mf_term *term)
{
	WRITE_ONCE(term->begun, mf_term_runs(term));
}

#endif /* _MANETFWD_BASE_TERM_H */
