/* SPDX-License-Identifier: GPL-2.0-only */
/* The host's policy for route-over. Mesh-under relays below IP, as a bridge does, and has none. */
#ifndef _MANETFWD_DFF_POLICY_H
#define _MANETFWD_DFF_POLICY_H

#include "port.h"

void dff_policy_relay(struct dff_port *port, struct dff_packet *pkt, enum dff_frame kind,
		      int egress);
bool dff_policy_may_leave(struct dff_port *port, const struct dff_packet *pkt);
bool dff_policy_is_asking(const struct nf_hook_state *state);

#endif /* _MANETFWD_DFF_POLICY_H */
