/* SPDX-License-Identifier: GPL-2.0-only */
/* Sending copies of a packet. */
#ifndef _MANETFWD_MCAST_SEND_OUTPUT_H
#define _MANETFWD_MCAST_SEND_OUTPUT_H

#include "mcast/packet/packet.h"

void mf_output(struct mf_packet *pkt, u32 set, bool keep);

#endif /* _MANETFWD_MCAST_SEND_OUTPUT_H */
