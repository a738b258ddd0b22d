/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * What has failed of late. Trying that last is trying first what last worked,
 * and unlike a note of the last success it is not overwritten by the packets
 * that were already on the wrong path.
 *
 * When an entry's time is up, one packet is let through as a probe while the
 * rest keep away. If no failure follows, the entry is forgotten.
 *
 * The caller serialises, and makes the keys.
 */
#ifndef _MANETFWD_DFF_AVOID_H
#define _MANETFWD_DFF_AVOID_H

#include <linux/types.h>

#define DFF_AVOID_SETS		128
#define DFF_AVOID_WAYS		4

enum dff_avoid_state {
	DFF_AVOID_FREE,
	DFF_AVOID_FAILED,
	DFF_AVOID_PROBING,
};

struct dff_avoid_entry {
	unsigned long failed_at;
	unsigned long until;
	u32 key;
	u8 state;
	u8 doublings;
};

/* In a full set, the entry with the oldest failure goes. */
struct dff_avoid {
	struct dff_avoid_entry sets[DFF_AVOID_SETS][DFF_AVOID_WAYS];
	u8 taken[DFF_AVOID_SETS];	/* no entry from this one on has ever been used */
};

void dff_avoid_add(struct dff_avoid *avoid, u32 key, unsigned long now, unsigned long time);
void dff_avoid_clear(struct dff_avoid *avoid, u32 key);
const struct dff_avoid_entry *dff_avoid_test(struct dff_avoid *avoid, u32 key, unsigned long now);
void dff_avoid_probe(struct dff_avoid *avoid, u32 key, unsigned long now, unsigned long time);

#endif /* _MANETFWD_DFF_AVOID_H */
