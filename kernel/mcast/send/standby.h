/* SPDX-License-Identifier: GPL-2.0-only */
/* Of several gateways on one network, one sends each packet there and the others stand by. */
#ifndef _MANETFWD_MCAST_SEND_STANDBY_H
#define _MANETFWD_MCAST_SEND_STANDBY_H

#include "mcast/packet/packet.h"

/**
 * struct mf_standby - an edge interface, in one family; under the lock of its jitter queue
 * @held_since: when the first of @held came, in jiffies
 * @held: copies held since another gateway last sent one
 * @duplicates: packets that a gateway which should have yielded has sent too
 */
struct mf_standby {
	unsigned long held_since;
	u8 held;
	u8 duplicates;
};

void mf_standby_begin(struct mf_iface *edge, bool ipv6);
void mf_standby_overhear(const struct mf_packet *pkt);
enum mf_counter mf_standby_send(const struct mf_packet *pkt, struct mf_iface *edge,
				struct sk_buff *frame);

#endif /* _MANETFWD_MCAST_SEND_STANDBY_H */
