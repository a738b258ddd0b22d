/* SPDX-License-Identifier: GPL-2.0-only */
/* Putting a packet onto its device. All of these consume the skb. */
#ifndef _MANETFWD_MCAST_SEND_TRANSMIT_H
#define _MANETFWD_MCAST_SEND_TRANSMIT_H

#include "mcast/send/jitter.h"

/* The skb starts at its IP header. A copy may wait for its jitter; this host's own does not. */
enum mf_counter mf_transmit_plain(struct mf_iface *out, struct sk_buff *skb);
enum mf_counter mf_transmit_own(struct sk_buff *skb);
enum mf_counter mf_transmit_oversized(struct mf_iface *out, struct sk_buff *skb, unsigned int mtu);

/* @frame has its link header. */
static inline enum mf_counter mf_transmit_soon(struct mf_iface *out, struct sk_buff *frame)
{
	if (unlikely(READ_ONCE(out->mcast->has_jitter)))
		return mf_jitter_send(out, frame);
	mf_iface_skip_egress(out, frame);
	return mf_transmit_frame(frame);
}

#endif /* _MANETFWD_MCAST_SEND_TRANSMIT_H */
