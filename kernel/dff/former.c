// SPDX-License-Identifier: GPL-2.0-only
/*
 * A neighbour leaves the agent's list when its link dies, but also when either router's agent
 * stops. Both modules then still forward, and under mesh-under no route names the next hop. So a
 * former neighbour is a candidate, after those that are listed, until its link fails once.
 */
#include <linux/slab.h>

#include "former.h"
#include "tuning.h"

/*
 * The leased list is about to change from @before to @after, and either may be NULL. When full,
 * those that left it first are forgotten; without memory, all are. Under mf_net.lock.
 */
void dff_former_update(struct mf_dff_net *dn, const struct dff_neighbors *before,
		       const struct dff_neighbors *after)
{
	struct dff_neighbors *old, *former = NULL;
	struct dff_neighbor *entry;
	u32 most, i;

	old = rcu_dereference_protected(dn->former, lockdep_is_held(&dn->mn->lock));
	most = min_t(u32, (before ? before->count : 0) + (old ? old->count : 0),
		     MANETFWD_DFF_MAX_NEIGHBORS);
	if (most)
		former = kvzalloc(struct_size(former, entries, most), GFP_KERNEL_ACCOUNT);

	for (i = 0; former && before && i < before->count; i++) {
		if (dff_neighbors_find(after, &before->entries[i].hop))
			continue;
		entry = &former->entries[former->count++];
		*entry = before->entries[i];
		entry->former_until = get_jiffies_64() + DFF_FORMER_TIME;
	}
	for (i = 0; former && old && i < old->count && former->count < most; i++) {
		entry = &old->entries[i];
		/* One that returns stays for one more change, as @after is not in force yet. */
		if (dff_former_in_force(entry) && !dff_neighbors_find(before, &entry->hop))
			former->entries[former->count++] = *entry;
	}

	rcu_assign_pointer(dn->former, former);
	if (old)
		kvfree_rcu(old, rcu);
}

const struct dff_neighbor *dff_former_find(struct mf_dff_net *dn, const struct dff_hop *hop)
{
	const struct dff_neighbor *neighbor = dff_neighbors_find(rcu_dereference(dn->former), hop);

	return neighbor && dff_former_in_force(neighbor) ? neighbor : NULL;
}

void dff_former_failed(struct mf_dff_net *dn, const struct dff_hop *hop)
{
	struct dff_neighbors *former = rcu_dereference(dn->former);
	u32 i;

	for (i = 0; former && i < former->count; i++) {
		if (dff_hop_equal(&former->entries[i].hop, hop))
			WRITE_ONCE(former->entries[i].failed, true);
	}
}
