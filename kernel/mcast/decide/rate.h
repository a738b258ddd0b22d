/* SPDX-License-Identifier: GPL-2.0-only */
#ifndef _MANETFWD_MCAST_DECIDE_RATE_H
#define _MANETFWD_MCAST_DECIDE_RATE_H

#include "mcast/packet/packet.h"

bool mf_take_rate_token(const struct mf_packet *pkt, struct mf_datagram_verdict *datagram);

#endif /* _MANETFWD_MCAST_DECIDE_RATE_H */
