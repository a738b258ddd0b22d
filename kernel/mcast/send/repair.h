/* SPDX-License-Identifier: GPL-2.0-only */
/* Unicast frames are kept for a while, and sent again if a receipt shows that they were lost. */
#ifndef _MANETFWD_MCAST_SEND_REPAIR_H
#define _MANETFWD_MCAST_SEND_REPAIR_H

#include "mcast/send/hold.h"

/**
 * struct mf_repair - repair on one interface. A deadline is when a frame is of no more use.
 * @sent: copies of the frames that no receipt has spoken of yet
 * @lost: those that are to be sent again, and wait for their turn
 * @busy_until: when the repairs so far will have had their airtime; under the lock of @lost
 */
struct mf_repair {
	struct mf_hold sent;
	struct mf_hold lost;
	ktime_t busy_until;
};

void mf_repair_init(struct mf_repair *repair, struct mf_iface *iface);
void mf_repair_exit(struct mf_repair *repair);
void mf_repair_keep(const struct mf_packet *pkt, struct mf_iface *out, struct sk_buff *frame);
void mf_repair_resend(struct mf_repair *repair, struct sk_buff_head *frames);
struct mf_held mf_repair_handle_receipt(struct mf_iface *iface, const u8 *from, const __be16 *tags);

#endif /* _MANETFWD_MCAST_SEND_REPAIR_H */
