/* SPDX-License-Identifier: GPL-2.0-only */
/* Receipts, which tell a flow's upstream which of its unicast frames have come. */
#ifndef _MANETFWD_MCAST_SEND_RECEIPT_H
#define _MANETFWD_MCAST_SEND_RECEIPT_H

#include "mcast/send/hold.h"

/* How long the upstream keeps a frame. No receipt is of use after that. */
static inline u32 mf_receipt_window_us(const struct mf_net *mn)
{
	return MF_REPAIR_KEEP_WAITS * mf_longest_wait_us(mn);
}

__be16 mf_receipt_tag(const struct sk_buff *skb);
__be16 mf_packet_tag(struct mf_packet *pkt, const struct sk_buff *heard);
__be16 mf_frame_tag(const struct mf_packet *pkt, const struct sk_buff *frame);
bool mf_receipt_lists(const __be16 *tags, __be16 tag);
void mf_receipt_note(struct mf_packet *pkt, const struct sk_buff *heard, bool first);

#endif /* _MANETFWD_MCAST_SEND_RECEIPT_H */
