/* SPDX-License-Identifier: GPL-2.0-only */
/* Unicast frames are kept for a while, and sent again if a receipt shows that they were lost. */
#ifndef _MANETFWD_MCAST_SEND_REPAIR_H
#define _MANETFWD_MCAST_SEND_REPAIR_H

#include "mcast/send/hold.h"

void mf_repair_init(struct mf_hold *repair, struct mf_iface *iface);
void mf_repair_exit(struct mf_hold *repair);
void mf_repair_keep(const struct mf_packet *pkt, struct mf_iface *out, struct sk_buff *frame);
void mf_repair_handle_receipt(struct mf_iface *iface, const u8 *from, const __be16 *tags);

#endif /* _MANETFWD_MCAST_SEND_REPAIR_H */
