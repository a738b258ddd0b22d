// SPDX-License-Identifier: GPL-2.0-only
#include <linux/jiffies.h>

#include "mcast/tables/slow_path.h"

/* Removes the expired paths that it passes. */
static struct mf_slow_path *mf_slow_paths_find(struct mf_slow_paths *paths, u32 key, u8 ttl)
{
	struct mf_slow_path *path = paths->list;

	while (path < paths->list + paths->count) {
		if (time_after(jiffies, path->until)) {
			WRITE_ONCE(paths->count, paths->count - 1);
			*path = paths->list[paths->count];
			continue;
		}
		if (path->key == key && ttl >= path->min_ttl && ttl <= path->max_ttl)
			return path;
		path++;
	}
	return NULL;
}

bool mf_slow_paths_match(struct mf_slow_paths *paths, u32 key, u8 ttl)
{
	bool found;

	spin_lock(&paths->lock);
	found = mf_slow_paths_find(paths, key, ttl);
	spin_unlock(&paths->lock);
	return found;
}

/* For @time jiffies. If the copy has @looped, others may be on later laps, with lower TTLs. */
void mf_slow_paths_add(struct mf_slow_paths *paths, u32 key, u8 ttl, bool looped, u32 time)
{
	struct mf_slow_path *path;

	spin_lock(&paths->lock);
	path = mf_slow_paths_find(paths, key, ttl);
	if (!path && paths->count < MF_SLOW_PATHS) {
		path = &paths->list[paths->count];
		*path = (struct mf_slow_path){
			.key = key,
			.min_ttl = looped ? 0 : ttl,
			.max_ttl = ttl,
		};
		WRITE_ONCE(paths->count, paths->count + 1);
	}
	if (path)
		path->until = jiffies + time;
	spin_unlock(&paths->lock);
}
