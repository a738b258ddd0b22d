/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * Marks that make a packet unlike any other. Each function puts a marked copy of
 * @original in @pkt->skb, in place of any earlier copy, and parses it. The copy is
 * linear and private, and starts at the IP header. On failure @pkt->skb is
 * @original; MF_TOO_BIG says that this host's own packet would outgrow its path.
 */
#ifndef _MANETFWD_MCAST_DECIDE_MARK_H
#define _MANETFWD_MCAST_DECIDE_MARK_H

#include "mcast/packet/packet.h"

enum mf_counter mf_mark_ipv4_id(struct mf_packet *pkt, struct sk_buff *original, u16 id);
enum mf_counter mf_mark_sequence(struct mf_packet *pkt, struct sk_buff *original, u16 sequence);
enum mf_counter mf_mark_hash_assist(struct mf_packet *pkt, struct sk_buff *original, u32 value);
unsigned int mf_mark_path_mtu(const struct mf_packet *pkt);

#endif /* _MANETFWD_MCAST_DECIDE_MARK_H */
