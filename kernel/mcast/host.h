/* SPDX-License-Identifier: GPL-2.0-only */
/* What this host is and wants: its addresses and its group memberships. */
#ifndef _MANETFWD_MCAST_HOST_H
#define _MANETFWD_MCAST_HOST_H

#include "mcast/packet.h"

void mf_host_list_macs(struct mf_net *mn);
enum mf_counter mf_host_check_echo(const struct mf_packet *pkt);
bool mf_host_listens(const struct mf_packet *pkt, struct net_device *dev);
bool mf_host_routes(const struct mf_packet *pkt);

#endif /* _MANETFWD_MCAST_HOST_H */
