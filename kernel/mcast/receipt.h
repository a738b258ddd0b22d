/* SPDX-License-Identifier: GPL-2.0-only */
/* Receipts, which tell a flow's upstream which of its unicast frames have come. */
#ifndef _MANETFWD_MCAST_RECEIPT_H
#define _MANETFWD_MCAST_RECEIPT_H

#include <linux/skbuff.h>

#define MF_RECEIPT_TAGS 16

struct mf_packet;

/**
 * struct mf_arrivals - a flow's latest unicast frames
 * @tags: the newest first
 * @last_us: when the last new packet came
 * @pace_us: the mean time between two
 * @unsaid: how many have come since the last receipt
 */
struct mf_arrivals {
	__be16 tags[MF_RECEIPT_TAGS];
	u32 last_us;
	u32 pace_us;
	u8 unsaid;
};

__be16 mf_receipt_tag(const struct sk_buff *skb);
bool mf_receipt_lists(const __be16 *tags, __be16 tag);
void mf_receipt_note(const struct mf_packet *pkt, bool first);
bool mf_receipt_read(const struct sk_buff *skb, __be16 *tags);

#endif /* _MANETFWD_MCAST_RECEIPT_H */
