/* SPDX-License-Identifier: GPL-2.0-only */
/* Whether control messages pass on an interface, so that flows may be pruned there. */
#ifndef _MANETFWD_MCAST_TABLES_CONTROL_H
#define _MANETFWD_MCAST_TABLES_CONTROL_H

#include <linux/jiffies.h>

/**
 * struct mf_control - for one interface and family; times are jiffies, and 0 for never
 * @ungated: MANETFWD_A_CONTROL_UNGATED
 * @deaf: MANETFWD_A_CONTROL_DEAF
 * @has_neighbors: some agent's control message has been heard
 * @unheard_since: when the first came since @deaf was set
 * @sent: the latest beacon
 * @reported: the latest MANETFWD_CMD_BEACON_NTF
 */
struct mf_control {
	bool ungated;
	bool deaf;
	bool has_neighbors;
	unsigned long unheard_since;
	unsigned long sent;
	unsigned long reported;
};

/* The present, or the tick before it. */
static inline unsigned long mf_jiffies_nonzero(void)
{
	return (jiffies - 1) | 1;
}

static inline void mf_control_set(struct mf_control *control, bool ungated, bool deaf)
{
	if (!deaf || !control->deaf)
		WRITE_ONCE(control->unheard_since, 0);
	WRITE_ONCE(control->deaf, deaf);
	WRITE_ONCE(control->ungated, ungated);
}

#endif /* _MANETFWD_MCAST_TABLES_CONTROL_H */
