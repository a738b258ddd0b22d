/* SPDX-License-Identifier: GPL-2.0-only */
/* A packet of a gated group: its flow's gates and tokens. A set is one of manet interfaces. */
#ifndef _MANETFWD_MCAST_DECIDE_GATE_H
#define _MANETFWD_MCAST_DECIDE_GATE_H

#include "mcast/packet/packet.h"

struct mf_flow *mf_flow_of(const struct mf_packet *pkt, bool create);
u32 mf_flow_open_gates(const struct mf_packet *pkt, u32 set);
u32 mf_flow_pass(struct mf_packet *pkt, u32 set, u32 own, bool first,
		 struct mf_datagram_verdict *datagram);
bool mf_flow_pass_paced(struct mf_packet *pkt, const struct mf_iface *out, bool own);
bool mf_flow_awaits_paths(struct mf_flow *flow, const struct mf_iface *out);

#endif /* _MANETFWD_MCAST_DECIDE_GATE_H */
