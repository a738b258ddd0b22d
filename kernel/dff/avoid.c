// SPDX-License-Identifier: GPL-2.0-only
#include <linux/jiffies.h>
#include <linux/minmax.h>

#include "avoid.h"
#include "tuning.h"

static struct dff_avoid_entry *entry_find(struct dff_avoid *avoid, u32 key)
{
	struct dff_avoid_entry *set = avoid->sets[key % DFF_AVOID_SETS];
	int i;

	for (i = 0; i < avoid->taken[key % DFF_AVOID_SETS]; i++) {
		if (set[i].key == key && set[i].state != DFF_AVOID_FREE)
			return &set[i];
	}
	return NULL;
}

static struct dff_avoid_entry *entry_make(struct dff_avoid *avoid, u32 key)
{
	struct dff_avoid_entry *set = avoid->sets[key % DFF_AVOID_SETS];
	u8 *taken = &avoid->taken[key % DFF_AVOID_SETS];
	struct dff_avoid_entry *entry = set;
	int i;

	for (i = 1; i < DFF_AVOID_WAYS && entry->state != DFF_AVOID_FREE; i++) {
		if (set[i].state == DFF_AVOID_FREE ||
		    time_before(set[i].failed_at, entry->failed_at))
			entry = &set[i];
	}
	*taken = max_t(u8, *taken, entry - set + 1);
	entry->key = key;
	entry->doublings = 0;
	return entry;
}

/* As a range, so that an idle entry does not come back to life when jiffies wrap. */
static bool entry_in_force(const struct dff_avoid_entry *entry, unsigned long now)
{
	return time_in_range_open(now, entry->failed_at, entry->until);
}

/* Notes a failure. @time is how long a first one counts. */
void dff_avoid_add(struct dff_avoid *avoid, u32 key, unsigned long now, unsigned long time)
{
	struct dff_avoid_entry *entry;

	if (!time)
		return;

	entry = entry_find(avoid, key);
	if (!entry)
		entry = entry_make(avoid, key);
	else if (!entry_in_force(entry, now))
		entry->doublings = 0;
	else if (entry->state == DFF_AVOID_PROBING && entry->doublings < DFF_AVOID_DOUBLINGS)
		entry->doublings++;

	entry->state = DFF_AVOID_FAILED;
	entry->failed_at = now;
	entry->until = now + (time << entry->doublings);
}

void dff_avoid_clear(struct dff_avoid *avoid, u32 key)
{
	struct dff_avoid_entry *entry = entry_find(avoid, key);

	if (entry)
		entry->state = DFF_AVOID_FREE;
}

/* Returns the entry if @key is to be avoided now. */
const struct dff_avoid_entry *dff_avoid_test(struct dff_avoid *avoid, u32 key, unsigned long now)
{
	const struct dff_avoid_entry *entry = entry_find(avoid, key);

	return entry && entry_in_force(entry, now) ? entry : NULL;
}

/* Notes that a packet takes @key. If that makes it the probe, it has @time to fail in. */
void dff_avoid_probe(struct dff_avoid *avoid, u32 key, unsigned long now, unsigned long time)
{
	struct dff_avoid_entry *entry = entry_find(avoid, key);

	if (!entry || entry_in_force(entry, now))
		return;
	if (entry->state == DFF_AVOID_PROBING) {
		entry->state = DFF_AVOID_FREE;
		return;
	}
	entry->state = DFF_AVOID_PROBING;
	entry->failed_at = now;
	entry->until = now + time;
}
