/* SPDX-License-Identifier: GPL-2.0-only */
/* Look-ups in the Symmetric Neighbor List, under RCU. */
#ifndef _MANETFWD_DFF_NEIGHBOR_H
#define _MANETFWD_DFF_NEIGHBOR_H

#include "net.h"
#include "search.h"

const struct dff_neighbor *dff_neighbor_at(struct mf_dff_net *dn, u32 index,
					   enum manetfwd_dff_source *source);
const struct dff_neighbor *dff_neighbor_listed(struct mf_dff_net *dn, const struct dff_hop *hop);
const struct dff_neighbor *dff_neighbor_find(struct mf_dff_net *dn, const struct dff_hop *hop);
const struct dff_neighbor *dff_neighbor_find_addr(struct mf_dff_net *dn, int ifindex,
						  const struct in6_addr *addr);
void dff_neighbor_candidates(struct mf_dff_net *dn, const struct dff_packet *pkt,
			     struct dff_candidates *list);
const struct dff_neighbor *dff_neighbor_configured(struct mf_dff_net *dn,
						   const struct dff_hop *hop);
const struct dff_neighbor *dff_neighbor_announced(struct mf_dff_net *dn, const struct dff_hop *hop);
bool dff_neighbor_is_destination(struct mf_dff_net *dn, const struct dff_hop *hop,
				 const struct dff_packet *pkt);
void dff_neighbors_bind(struct mf_dff_net *dn);

#endif /* _MANETFWD_DFF_NEIGHBOR_H */
