/* SPDX-License-Identifier: GPL-2.0-only */
/* The fragments of a datagram share one fate, since some of them are of no use to anybody. */
#ifndef _MANETFWD_MCAST_FATE_H
#define _MANETFWD_MCAST_FATE_H

#include <linux/spinlock.h>

#define MF_FATES 128

struct mf_packet;

/**
 * struct mf_fate - what was decided for the fragment that came first
 * @paid: the interfaces onto which it went for all to hear
 * @refused: those for which it got no token
 * @admitted: its policy's rate let it through
 * @limited: it did not
 */
struct mf_fate {
	u32 paid;
	u32 refused;
	bool admitted;
	bool limited;
};

/* A new datagram takes the place of any other with its hash, whose rest is judged afresh. */
struct mf_fates {
	spinlock_t lock; /* entries */
	struct mf_fate_entry {
		u32 tag;
		u32 bytes_left;
		unsigned long born;
		struct mf_fate fate;
	} entries[MF_FATES];
};

void mf_fate_recall(const struct mf_packet *pkt, struct mf_fate *fate);
void mf_fate_record(const struct mf_packet *pkt, const struct mf_fate *fate);

#endif /* _MANETFWD_MCAST_FATE_H */
