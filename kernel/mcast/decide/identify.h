/* SPDX-License-Identifier: GPL-2.0-only */
/* Giving a packet an identity of its own, and claiming it. */
#ifndef _MANETFWD_MCAST_DECIDE_IDENTIFY_H
#define _MANETFWD_MCAST_DECIDE_IDENTIFY_H

#include "mcast/packet/packet.h"

enum mf_counter mf_claim_as(const struct mf_packet *pkt, u64 identity, struct mf_claim *claim);
bool mf_identify(struct mf_packet *pkt);
enum mf_counter mf_admit(struct mf_packet *pkt, struct mf_claim *claim);
void mf_record_generated(struct mf_iface *out, struct sk_buff *skb, bool ipv6);

#endif /* _MANETFWD_MCAST_DECIDE_IDENTIFY_H */
