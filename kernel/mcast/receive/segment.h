/* SPDX-License-Identifier: GPL-2.0-only */
/* Taking a GSO or GRO packet apart into the datagrams that are, or were, on the wire. */
#ifndef _MANETFWD_MCAST_RECEIVE_SEGMENT_H
#define _MANETFWD_MCAST_RECEIVE_SEGMENT_H

#include "mcast/packet/packet.h"

struct sk_buff *mf_segment(struct mf_packet *pkt, bool sending);

#endif /* _MANETFWD_MCAST_RECEIVE_SEGMENT_H */
