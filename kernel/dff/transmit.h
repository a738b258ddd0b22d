/* SPDX-License-Identifier: GPL-2.0-only */
/* Sending a packet to one next hop. */
#ifndef _MANETFWD_DFF_TRANSMIT_H
#define _MANETFWD_DFF_TRANSMIT_H

#include "engine.h"

bool dff_transmit(struct dff_engine *engine, struct dff_held *held);
bool dff_transmit_failed(struct dff_engine *engine, struct dff_held *held);
void dff_await_address(struct dff_engine *engine, struct dff_packet *pkt);
enum manetfwd_feedback dff_hop_feedback(struct dff_engine *engine, const struct dff_port *port,
					const struct dff_hop *hop,
					const struct dff_neighbor *neighbor);

#endif /* _MANETFWD_DFF_TRANSMIT_H */
