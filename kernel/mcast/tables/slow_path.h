/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * Paths that bring a flow later than the duplicate table remembers it. Their copies look new, and
 * would circle. One that the table has sampled shows which previous hop and TTL the others have.
 */
#ifndef _MANETFWD_MCAST_TABLES_SLOW_PATH_H
#define _MANETFWD_MCAST_TABLES_SLOW_PATH_H

#include <linux/spinlock.h>

#include "mcast/tuning.h"

/**
 * struct mf_slow_path - the late copies of one flow from one previous hop
 * @key: a hash of the source, the group, the interface and the previous hop
 * @min_ttl: the lowest TTL that they have
 * @max_ttl: the highest
 * @until: in jiffies
 */
struct mf_slow_path {
	u32 key;
	u8 min_ttl;
	u8 max_ttl;
	unsigned long until;
};

/* When it is full, a new path waits for room. The count may be read without the lock. */
struct mf_slow_paths {
	spinlock_t lock; /* the fields below */
	unsigned int count;
	struct mf_slow_path list[MF_SLOW_PATHS];
};

bool mf_slow_paths_match(struct mf_slow_paths *paths, u32 key, u8 ttl);
void mf_slow_paths_add(struct mf_slow_paths *paths, u32 key, u8 ttl, bool looped, u32 time);

#endif /* _MANETFWD_MCAST_TABLES_SLOW_PATH_H */
