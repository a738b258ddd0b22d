/* SPDX-License-Identifier: GPL-2.0-only */
/* A gated flow in frames for single neighbours (RFC 6085), which a radio acknowledges. */
#ifndef _MANETFWD_MCAST_SEND_DOWNSTREAM_H
#define _MANETFWD_MCAST_SEND_DOWNSTREAM_H

#include "mcast/packet/packet.h"

bool mf_downstream_send(const struct mf_packet *pkt, struct mf_iface *out, struct sk_buff *frame);

#endif /* _MANETFWD_MCAST_SEND_DOWNSTREAM_H */
