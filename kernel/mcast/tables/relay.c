// SPDX-License-Identifier: GPL-2.0-only
/* The relay state is one object under RCU, replaced whole by RELAY_SET. */
#include <linux/bsearch.h>
#include <linux/sort.h>

#include "mcast/tables/relay.h"

static int mf_neighbor_order(const void *left, const void *right)
{
	const struct mf_lladdr *a = left, *b = right;

	BUILD_BUG_ON(offsetof(struct mf_neighbor, addr));

	if (a->word != b->word)
		return a->word < b->word ? -1 : 1;
	return a->len - b->len;
}

struct mf_neighbor *mf_link_find(const struct mf_link *link, const struct mf_lladdr *addr)
{
	return __inline_bsearch(addr, link->neighbors, link->n_neighbors,
				sizeof(*link->neighbors), mf_neighbor_order);
}

/* Return: the first link of @relay, which may be NULL, that fits. */
const struct mf_link *mf_relay_link(const struct mf_relay *relay, int ifindex, bool ipv6)
{
	unsigned int i;

	for (i = 0; relay && i < relay->n_links; i++) {
		const struct mf_link *link = &relay->links[i];

		if ((!link->ifindex || link->ifindex == ifindex) &&
		    link->family != (ipv6 ? AF_INET : AF_INET6))
			return link;
	}
	return NULL;
}

/* Return: the link whose radio and bit rate are those of @iface; an empty one if there is none. */
const struct mf_link *mf_relay_device(const struct mf_relay *relay, const struct mf_iface *iface)
{
	static const struct mf_link none;

	return mf_relay_link(relay, iface->dev->ifindex, false) ?: &none;
}

/* In kbit/s. Under RCU. */
u32 mf_iface_bitrate(const struct mf_iface *iface)
{
	return mf_link_bitrate(iface, mf_relay_device(rcu_dereference(iface->mn->relay), iface));
}

/* Sorts the neighbours. One that is listed twice has the flags of both entries. */
void mf_link_index(struct mf_link *link)
{
	struct mf_neighbor *list = link->neighbors;
	unsigned int i, kept = 0;

	sort(list, link->n_neighbors, sizeof(*list), mf_neighbor_order, NULL);
	for (i = 0; i < link->n_neighbors; i++) {
		if (!kept || mf_neighbor_order(&list[kept - 1], &list[i]))
			list[kept++] = list[i];
		list[kept - 1].symmetric |= list[i].symmetric;
		list[kept - 1].selector |= list[i].selector;
	}
	link->n_neighbors = kept;
	for (i = 0; i < kept; i++)
		if (list[i].tree)
			link->tree |= mf_target_bit(&list[i]);
}

static void mf_link_inherit(struct mf_link *link, const struct mf_relay *old)
{
	const struct mf_neighbor *known;
	const struct mf_link *before;
	unsigned int i;

	for (before = old->links; before < old->links + old->n_links; before++) {
		if (before->ifindex != link->ifindex || before->family != link->family)
			continue;
		for (i = 0; i < link->n_neighbors; i++) {
			known = mf_link_find(before, &link->neighbors[i].addr);
			if (!known)
				continue;
			link->neighbors[i].heard = READ_ONCE(known->heard);
			link->neighbors[i].asked = READ_ONCE(known->asked);
		}
		return;
	}
}

void mf_relay_put(struct mf_relay *relay)
{
	if (refcount_dec_and_test(&relay->users))
		kvfree_rcu(relay, rcu);
}

/* What follows from a device's radio is worked out under RTNL, which cannot be taken here. */
static void mf_relay_follow_radios(struct mf_net *mn, const struct mf_relay *old,
				   const struct mf_relay *relay)
{
	u32 set = READ_ONCE(mn->slots);
	const struct mf_iface *iface;

	rcu_read_lock();
	while ((iface = mf_iface_next(mn, &set))) {
		const struct mf_link *before = mf_relay_device(old, iface);
		const struct mf_link *after = mf_relay_device(relay, iface);

		if (before->radio != after->radio || before->bitrate != after->bitrate)
			schedule_work(&mn->follow);
	}
	rcu_read_unlock();
}

/* Under mf_net.lock. NULL is classic flooding. */
void mf_relay_replace(struct mf_net *mn, struct mf_relay *relay)
{
	struct mf_relay *old = rcu_dereference_protected(mn->relay, lockdep_is_held(&mn->lock));
	unsigned int i;

	for (i = 0; old && relay && i < relay->n_links; i++)
		mf_link_inherit(&relay->links[i], old);
	if (relay) {
		relay->generation = old ? old->generation + 2 : 1;
		refcount_set(&relay->users, 1);
	}
	rcu_assign_pointer(mn->relay, relay);
	mf_relay_follow_radios(mn, old, relay);
	if (old)
		mf_relay_put(old);
}
