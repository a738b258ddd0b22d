/* SPDX-License-Identifier: GPL-2.0-only */
/* Giving a packet an identity of its own, and claiming it. */
#ifndef _MANETFWD_MCAST_DECIDE_IDENTIFY_H
#define _MANETFWD_MCAST_DECIDE_IDENTIFY_H

#include "mcast/packet/packet.h"

enum mf_counter mf_claim(struct mf_packet *pkt, struct mf_claim *claim);
bool mf_claim_delivery(const struct mf_packet *pkt, const struct mf_iface *out);
bool mf_identify(struct mf_packet *pkt);
void mf_record_generated(struct mf_iface *out, struct sk_buff *skb, bool ipv6);
enum mf_counter mf_dpd_check_entering(struct mf_packet *pkt, struct mf_claim *claim);

/**
 * mf_dpd_check() - duplicate detection
 * @pkt: the packet. If it needs a mark, @pkt->skb becomes a marked copy, which
 *	the caller must dispose of whatever the result.
 * @claim: what is wanted, cut down to what is granted
 *
 * Return: MF_OK for a first copy, MF_DUPLICATES for a later one, or why the
 * packet must go no further.
 */
static inline enum mf_counter mf_dpd_check(struct mf_packet *pkt, struct mf_claim *claim)
{
	/* In id mode, an IPv6 packet from the mesh that has no option is given one too. */
	bool entering = pkt->origin != MANETFWD_ORIGIN_MESH ||
			(pkt->ipv6 && pkt->config->settings.dpd6 == MANETFWD_DPD_ID);

	if (entering && pkt->headers.kind == MF_KIND_PLAIN && !claim->look_only)
		return mf_dpd_check_entering(pkt, claim);
	return mf_claim(pkt, claim);
}

#endif /* _MANETFWD_MCAST_DECIDE_IDENTIFY_H */
