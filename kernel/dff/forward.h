/* SPDX-License-Identifier: GPL-2.0-only */
/* What a mode calls to have a packet originated, forwarded or delivered. */
#ifndef _MANETFWD_DFF_FORWARD_H
#define _MANETFWD_DFF_FORWARD_H

#include "engine.h"

void dff_packet_init(struct dff_packet *pkt, const struct dff_port *port, struct sk_buff *skb);
void dff_packet_fingerprint(struct dff_packet *pkt, unsigned int payload_offset);
void dff_originate(struct dff_port *port, struct dff_packet *pkt);
bool dff_accept(struct dff_port *port, const struct dff_packet *pkt);
bool dff_is_known(struct dff_port *port, const struct dff_packet *pkt);
void dff_forward(struct dff_port *port, struct dff_packet *pkt);
void dff_forward_plain(struct dff_port *port, struct dff_packet *pkt);
void dff_resume(struct dff_engine *engine, struct dff_packet *pkt, bool failed);
unsigned int dff_receive_unshared(struct dff_port *port, struct sk_buff *skb);

#endif /* _MANETFWD_DFF_FORWARD_H */
