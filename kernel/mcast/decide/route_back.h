/* SPDX-License-Identifier: GPL-2.0-only */
/* Whether those who hear a sender here could answer it by unicast. */
#ifndef _MANETFWD_MCAST_DECIDE_ROUTE_BACK_H
#define _MANETFWD_MCAST_DECIDE_ROUTE_BACK_H

#include "mcast/packet/packet.h"

void mf_route_back_check(const struct mf_packet *pkt);

#endif /* _MANETFWD_MCAST_DECIDE_ROUTE_BACK_H */
