// SPDX-License-Identifier: GPL-2.0-only
/* A member is immutable: MEMBER_SET puts a new one in its place. */
#include "base/nl.h"
#include "mcast/tables/member.h"

static const struct rhashtable_params mf_member_params = {
	.head_offset = offsetof(struct mf_member, node),
	.key_offset = offsetof(struct mf_member, key),
	.key_len = sizeof(struct mf_member_key),
	.automatic_shrinking = true,
};

int mf_members_init(struct mf_members *members)
{
	xa_init_flags(&members->order, XA_FLAGS_ALLOC | XA_FLAGS_ACCOUNT);
	return rhashtable_init(&members->table, &mf_member_params);
}

/* The table is empty: no lease is held. */
void mf_members_exit(struct mf_members *members)
{
	rhashtable_destroy(&members->table);
	xa_destroy(&members->order);
}

struct mf_member *mf_member_find(struct mf_members *members, const struct mf_member_key *key)
{
	return rhashtable_lookup_fast(&members->table, key, mf_member_params);
}

void mf_member_remove(struct mf_members *members, struct mf_member *member)
{
	rhashtable_remove_fast(&members->table, &member->node, mf_member_params);
	xa_erase(&members->order, member->number);
	members->count--;
	kfree_rcu(member, rcu);
}

void mf_members_flush(struct mf_members *members)
{
	struct mf_member *member;
	unsigned long number;

	xa_for_each(&members->order, number, member)
		mf_member_remove(members, member);
}

static bool mf_member_accepts(const struct mf_member *member, const struct in6_addr *source)
{
	unsigned int i;

	if (!member)
		return false;
	for (i = 0; i < member->n_sources; i++)
		if (ipv6_addr_equal(&member->sources[i], source))
			return !member->exclude;
	return member->exclude;
}

bool mf_members_want(struct mf_members *members, int ifindex, const struct in6_addr *source,
		     const struct in6_addr *group)
{
	struct mf_member_key key = { .group = *group, .ifindex = ifindex };

	if (mf_member_accepts(mf_member_find(members, &key), source))
		return true;
	key.group = mf_every_group(group);
	return mf_member_accepts(mf_member_find(members, &key), source);
}

int mf_member_insert(struct mf_members *members, struct mf_member *member,
		     struct netlink_ext_ack *extack)
{
	struct mf_member *old = mf_member_find(members, &member->key);
	int err;

	if (old) {
		member->number = old->number;
		err = rhashtable_replace_fast(&members->table, &old->node, &member->node,
					      mf_member_params);
		if (err)
			return err;
		xa_store(&members->order, member->number, member, GFP_KERNEL);
		kfree_rcu(old, rcu);
		return 0;
	}

	if (members->count == MANETFWD_MAX_MEMBERS)
		return MF_NL_ERROR(extack, -ENOSPC, "the limit is 4096 members");
	err = xa_alloc(&members->order, &member->number, member, xa_limit_32b, GFP_KERNEL);
	if (err)
		return err;
	err = rhashtable_insert_fast(&members->table, &member->node, mf_member_params);
	if (err)
		xa_erase(&members->order, member->number);
	else
		members->count++;
	return err;
}
