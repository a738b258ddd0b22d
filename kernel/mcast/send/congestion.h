/* SPDX-License-Identifier: GPL-2.0-only */
/* Finds queues on a stream's way, and reports them back to where it enters the mesh. */
#ifndef _MANETFWD_MCAST_SEND_CONGESTION_H
#define _MANETFWD_MCAST_SEND_CONGESTION_H

#include "mcast/packet/packet.h"

#define MF_DELAY_NEIGHBORS 16

/**
 * struct mf_delays - how long frames take to an interface's neighbours, and their receipts back
 * @lock: covers the rest
 * @next: the entry that the next new neighbour takes, wrapping
 * @neighbor: for each, its address and the least of those times
 */
struct mf_delays {
	spinlock_t lock; /* the fields below */
	unsigned int next;
	struct mf_delay {
		u8 addr[ETH_ALEN];
		u32 least_us;
	} neighbor[MF_DELAY_NEIGHBORS];
};

void mf_congestion_sample(struct mf_iface *out, const u8 *neighbor, u32 flow, u32 delay_us);
void mf_congestion_check(const struct mf_packet *pkt, struct mf_iface *out);
bool mf_congestion_receive(const struct mf_packet *pkt);

#endif /* _MANETFWD_MCAST_SEND_CONGESTION_H */
