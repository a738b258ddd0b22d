/* SPDX-License-Identifier: GPL-2.0-only */
/* Beacons, by which a router that cannot ask for flows keeps its neighbours from pruning them. */
#ifndef _MANETFWD_MCAST_SEND_BEACON_H
#define _MANETFWD_MCAST_SEND_BEACON_H

#include "mcast/packet/packet.h"

bool mf_beacon_receive(const struct mf_packet *pkt);
void mf_beacon_answer(struct mf_iface *in, bool ipv6);
void mf_beacons_lease_taken(struct mf_net *mn);
void mf_beacons_lease_ended(struct mf_net *mn);

#endif /* _MANETFWD_MCAST_SEND_BEACON_H */
