/* SPDX-License-Identifier: GPL-2.0-only */
/* Sending copies of a packet. */
#ifndef _MANETFWD_MCAST_OUTPUT_H
#define _MANETFWD_MCAST_OUTPUT_H

#include "mcast/packet.h"

int mf_output_init(struct mf_iface *iface);
void mf_output_exit(struct mf_iface *iface);

void mf_output(struct mf_packet *pkt, u32 set, bool keep);
enum mf_counter mf_output_transmit(struct sk_buff *skb);

/* These consume @skb, which starts at its IP header, unless the first finds that it fits. */
enum mf_counter mf_output_check_size(const struct mf_packet *pkt, struct sk_buff *skb,
				     const struct mf_iface *out);
enum mf_counter mf_output_frame(struct sk_buff *skb);

#endif /* _MANETFWD_MCAST_OUTPUT_H */
