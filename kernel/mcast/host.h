/* SPDX-License-Identifier: GPL-2.0-only */
/* What this host is and wants: its addresses and its group memberships. */
#ifndef _MANETFWD_MCAST_HOST_H
#define _MANETFWD_MCAST_HOST_H

#include "mcast/packet.h"

enum mf_counter mf_host_find_sender(const struct mf_packet *pkt);
bool mf_host_listens(const struct mf_packet *pkt, struct net_device *dev);
bool mf_host_routes(const struct mf_packet *pkt);

/* RFC 6621 section 5, rules 4 and 5: MF_OWN_SOURCE, MF_OWN_MAC or MF_OK. */
static inline enum mf_counter mf_host_check_echo(const struct mf_packet *pkt)
{
	const struct mf_own *own = &pkt->mn->own;

	if (likely(!mf_own_may_hold(own, &pkt->saddr.s6_addr32[3]) &&
		   !mf_own_may_hold(own, pkt->hop.bytes + MF_OWN_MAC_END)))
		return MF_OK;
	return mf_host_find_sender(pkt);
}

#endif /* _MANETFWD_MCAST_HOST_H */
