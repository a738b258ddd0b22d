// SPDX-License-Identifier: GPL-2.0-only
/* Policies stand in one sorted array. A lookup is a binary search for each prefix length. */
#include <linux/slab.h>
#include <linux/sort.h>

#include "core/group.h"

int mf_groups_alloc(struct mf_groups *groups, unsigned int room)
{
	groups->count = 0;
	groups->list = kvmalloc_array(room, sizeof(*groups->list), GFP_KERNEL_ACCOUNT);
	return groups->list ? 0 : -ENOMEM;
}

void mf_groups_free(struct mf_groups *groups)
{
	kvfree(groups->list);
}

void mf_groups_copy(struct mf_groups *to, const struct mf_groups *from)
{
	for (to->count = 0; to->count < from->count; to->count++)
		to->list[to->count] = from->list[to->count];
}

static int mf_prefix_order(const struct mf_prefix *a, const struct mf_prefix *b)
{
	return b->len - a->len ?: mf_addr_order(&a->addr, &b->addr);
}

static int mf_group_order(const void *left, const void *right)
{
	const struct mf_group *a = left, *b = right;

	return mf_prefix_order(&a->prefix, &b->prefix) ?: mf_prefix_order(&a->source, &b->source);
}

static unsigned int mf_groups_find(const struct mf_groups *groups, const struct mf_group *key)
{
	unsigned int i;

	for (i = 0; i < groups->count && mf_group_order(&groups->list[i], key); i++)
		;
	return i;
}

/* Adds @group, for which there must be room, or replaces the one with its prefixes. */
void mf_groups_put(struct mf_groups *groups, const struct mf_group *group)
{
	unsigned int i = mf_groups_find(groups, group);

	groups->list[i] = *group;
	if (i == groups->count)
		groups->count++;
}

bool mf_groups_remove(struct mf_groups *groups, const struct mf_group *key)
{
	unsigned int i = mf_groups_find(groups, key);

	if (i == groups->count)
		return false;
	groups->list[i] = groups->list[--groups->count];
	return true;
}

void mf_groups_index(struct mf_groups *groups)
{
	struct mf_group *list = groups->list;
	unsigned int i, end = groups->count;
	struct in6_addr ones;

	memset(&ones, 0xff, sizeof(ones));
	sort(list, groups->count, sizeof(*list), mf_group_order, NULL);
	for (i = groups->count; i--;) {
		if (i + 1 < end && list[i].prefix.len != list[i + 1].prefix.len)
			end = i + 1;
		list[i].run_end = end;
		ipv6_addr_prefix(&list[i].mask, &ones, list[i].prefix.len);
	}
}
