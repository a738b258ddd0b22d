/* SPDX-License-Identifier: GPL-2.0-only */
/* What the relay state says of the router that a packet came from. */
#ifndef _MANETFWD_MCAST_DECIDE_PREVIOUS_HOP_H
#define _MANETFWD_MCAST_DECIDE_PREVIOUS_HOP_H

#include "mcast/packet/packet.h"

/**
 * struct mf_unknown_senders - routers on one interface that relay data and send no HELLOs
 * @lock: covers the rest
 * @addr: with a relay set, the one that is being watched; empty if none
 * @first_heard: when it was, in jiffies
 * @last_heard: likewise
 * @recent: under cover, a bit for each that was heard in this window, by a hash of its address
 * @window_start: in jiffies
 * @window_packets: new packets since then
 * @credit: so many of the next packets are sent for their sake
 * @light_credit: likewise, but only of light flows
 * @probes: tokens for packets that are sent in case there is one
 */
struct mf_unknown_senders {
	spinlock_t lock; /* the fields below */
	struct mf_lladdr addr;
	unsigned long first_heard;
	unsigned long last_heard;
	u32 recent;
	unsigned long window_start;
	unsigned int window_packets;
	unsigned int credit;
	unsigned int light_credit;
	struct mf_bucket probes;
};

void mf_previous_hop_lookup(struct mf_packet *pkt);
bool mf_unknown_may_need_packet(struct mf_unknown_senders *unknown, bool light);

#endif /* _MANETFWD_MCAST_DECIDE_PREVIOUS_HOP_H */
