/* SPDX-License-Identifier: GPL-2.0-only */
/* Of several gateways on one network, one sends each packet there and the others stand by. */
#ifndef _MANETFWD_MCAST_STANDBY_H
#define _MANETFWD_MCAST_STANDBY_H

#include "core/iface.h"

struct mf_packet;

/**
 * struct mf_standby - an edge interface, in one family; under the lock of its jitter queue
 * @since: when the first of @unanswered was held, in jiffies
 * @unanswered: copies held since another gateway last sent one
 * @doubled: packets that a gateway which should have yielded has sent too
 * @on: copies wait for another gateway's
 */
struct mf_standby {
	unsigned long since;
	u8 unanswered;
	u8 doubled;
	bool on;
};

void mf_standby_begin(struct mf_iface *edge, bool ipv6);
void mf_standby_overhear(const struct mf_packet *pkt, bool doubled);
enum mf_counter mf_standby_send(const struct mf_packet *pkt, struct mf_iface *edge,
				struct sk_buff *frame);

#endif /* _MANETFWD_MCAST_STANDBY_H */
