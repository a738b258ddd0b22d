/* SPDX-License-Identifier: GPL-2.0-only */
/* Notices: what one module tells a neighbour's module in a frame of their own. */
#ifndef _MANETFWD_MCAST_SEND_NOTICE_H
#define _MANETFWD_MCAST_SEND_NOTICE_H

#include "mcast/packet/packet.h"

/* The types of their RFC 5444 packet TLVs. */
enum mf_notice_type {
	MF_NOTICE_RECEIPT = 224,
	MF_NOTICE_BEACON,
	MF_NOTICE_REQUEST,
	MF_NOTICE_CONGESTION,
};

enum mf_counter mf_notice_send(struct net_device *dev, const u8 *to, enum mf_notice_type type,
			       const void *value, u8 len);
bool mf_notice_read(const struct sk_buff *skb, enum mf_notice_type type, void *value, u8 len);

#endif /* _MANETFWD_MCAST_SEND_NOTICE_H */
