// SPDX-License-Identifier: GPL-2.0-only
#include <linux/rtnetlink.h>
#include <net/ipv6.h>

#include "former.h"
#include "neighbor.h"
#include "port.h"

/* The configured neighbours come first, then the leased. Returns NULL past the end. */
const struct dff_neighbor *dff_neighbor_at(struct mf_dff_net *dn, u32 index,
					   enum manetfwd_dff_source *source)
{
	const struct dff_neighbors *list;
	int i;

	for (i = 0; i < DFF_SOURCES; i++) {
		list = rcu_dereference(dn->neighbors[i]);
		if (!list)
			continue;
		if (index < list->count) {
			if (source)
				*source = i;
			return &list->entries[index];
		}
		index -= list->count;
	}
	return NULL;
}

static const struct dff_neighbor *find_among(struct mf_dff_net *dn, enum manetfwd_dff_source source,
					     const struct dff_hop *hop)
{
	return dff_neighbors_find(rcu_dereference(dn->neighbors[source]), hop);
}

const struct dff_neighbor *dff_neighbor_listed(struct mf_dff_net *dn, const struct dff_hop *hop)
{
	return find_among(dn, MANETFWD_DFF_SOURCE_CONFIG, hop) ?:
	       find_among(dn, MANETFWD_DFF_SOURCE_LEASE, hop);
}

/* A listed neighbour, or a former one. */
const struct dff_neighbor *dff_neighbor_find(struct mf_dff_net *dn, const struct dff_hop *hop)
{
	return dff_neighbor_listed(dn, hop) ?: dff_former_find(dn, hop);
}

const struct dff_neighbor *dff_neighbor_configured(struct mf_dff_net *dn, const struct dff_hop *hop)
{
	return find_among(dn, MANETFWD_DFF_SOURCE_CONFIG, hop);
}

/* As its HELLOs describe it, which says more than the defaults of a list that was set by hand. */
const struct dff_neighbor *dff_neighbor_announced(struct mf_dff_net *dn, const struct dff_hop *hop)
{
	return find_among(dn, MANETFWD_DFF_SOURCE_LEASE, hop) ?: dff_former_find(dn, hop);
}

static bool has_addr(const struct dff_neighbor *neighbor, const void *addr)
{
	int i;

	for (i = 0; i < neighbor->addr_count; i++) {
		if (!memcmp(&neighbor->addrs[i], addr, sizeof(neighbor->addrs[i])))
			return true;
	}
	return false;
}

const struct dff_neighbor *dff_neighbor_find_addr(struct mf_dff_net *dn, int ifindex,
						  const struct in6_addr *addr)
{
	const struct dff_neighbor *neighbor;
	u32 i;

	for (i = 0; (neighbor = dff_neighbor_at(dn, i, NULL)); i++) {
		if (neighbor->hop.ifindex == ifindex && has_addr(neighbor, addr))
			break;
	}
	return neighbor;
}

static bool is_destination(const struct dff_neighbor *neighbor, const struct dff_addr *dest)
{
	if (dest->len == sizeof(struct in6_addr))
		return has_addr(neighbor, dest->bytes);
	return dest->len == neighbor->hop.len &&
	       !memcmp(dest->bytes, neighbor->hop.addr, dest->len);
}

bool dff_neighbor_is_destination(struct mf_dff_net *dn, const struct dff_hop *hop,
				 const struct dff_packet *pkt)
{
	const struct dff_neighbor *neighbor = dff_neighbor_find(dn, hop);

	return neighbor && is_destination(neighbor, &pkt->hdr.dest);
}

static void add_candidate(struct mf_dff_net *dn, const struct dff_packet *pkt,
			  struct dff_candidates *list, const struct dff_neighbor *neighbor)
{
	bool first = is_destination(neighbor, &pkt->hdr.dest);
	const struct dff_port *port;

	if (list->other_count == DFF_MAX_OTHERS && !first)
		return;
	port = dff_port_find(dn, READ_ONCE(neighbor->hop.ifindex));
	if (!dff_port_serves(port, pkt) || !port->mode->hop_valid(port, neighbor->hop.len))
		return;
	/* A former neighbour may have left, which only feedback would show. */
	if (neighbor->former_until &&
	    dff_port_feedback_from(port, neighbor, true) == MANETFWD_FEEDBACK_NONE)
		return;

	if (list->other_count < DFF_MAX_OTHERS)
		list->other_count++;
	if (first)
		memmove(list->others + 1, list->others,
			(list->other_count - 1) * sizeof(*list->others));
	list->others[first ? 0 : list->other_count - 1] = &neighbor->hop;
}

/* Section 11's "all other symmetric neighbors", led by the destination if it is one. */
void dff_neighbor_candidates(struct mf_dff_net *dn, const struct dff_packet *pkt,
			     struct dff_candidates *list)
{
	const struct dff_neighbors *former;
	const struct dff_neighbor *neighbor;
	u32 i;

	for (i = 0; (neighbor = dff_neighbor_at(dn, i, NULL)); i++)
		add_candidate(dn, pkt, list, neighbor);
	former = rcu_dereference(dn->former);
	for (i = 0; former && i < former->count; i++) {
		if (dff_former_in_force(&former->entries[i]))
			add_candidate(dn, pkt, list, &former->entries[i]);
	}
}

/* Points each configured neighbour at the port that has its device's name. */
void dff_neighbors_bind(struct mf_dff_net *dn)
{
	struct dff_neighbors *list = rtnl_dereference(dn->neighbors[MANETFWD_DFF_SOURCE_CONFIG]);
	const struct dff_port *port;
	u32 i;

	for (i = 0; list && i < list->count; i++) {
		int ifindex = 0;

		list_for_each_entry(port, &dn->ports, list) {
			if (!strcmp(port->dev->name, list->entries[i].ifname))
				ifindex = port->dev->ifindex;
		}
		WRITE_ONCE(list->entries[i].hop.ifindex, ifindex);
	}
}
