/* SPDX-License-Identifier: GPL-2.0-only */
/* What this host is and wants: its addresses and its group memberships. */
#ifndef _MANETFWD_MCAST_HOST_H
#define _MANETFWD_MCAST_HOST_H

#include "mcast/packet.h"

bool mf_host_has_address(const struct mf_packet *pkt);
bool mf_host_has_mac(const struct mf_packet *pkt);
bool mf_host_listens(const struct mf_packet *pkt, struct net_device *dev);
bool mf_host_routes(const struct mf_packet *pkt);

/* RFC 6621 section 5, rules 4 and 5: MF_OWN_SOURCE, MF_OWN_MAC or MF_OK. */
static inline enum mf_counter mf_host_check_echo(const struct mf_packet *pkt)
{
	const unsigned long *filter = pkt->mn->own.filter;

	if (unlikely(test_bit(mf_own_ip_bit(&pkt->saddr), filter)) && mf_host_has_address(pkt))
		return MF_OWN_SOURCE;
	if (unlikely(test_bit(mf_own_mac_bit(pkt->hop.bytes), filter)) && mf_host_has_mac(pkt))
		return MF_OWN_MAC;
	return MF_OK;
}

#endif /* _MANETFWD_MCAST_HOST_H */
