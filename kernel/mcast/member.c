// SPDX-License-Identifier: GPL-2.0-only
/* A member is immutable: MEMBER_SET puts a new one in its place. */
#include "mcast/mcast.h"
#include "netlink.h"
#include "prefix.h"

struct mf_member_key {
	struct in6_addr group;
	u32 ifindex;
};

struct mf_member {
	struct rhash_head node;
	struct mf_member_key key;
	struct rcu_head rcu;
	u32 number;
	bool exclude;
	unsigned int n_sources;
	struct in6_addr sources[];
};

static const struct rhashtable_params mf_member_params = {
	.head_offset = offsetof(struct mf_member, node),
	.key_offset = offsetof(struct mf_member, key),
	.key_len = sizeof(struct mf_member_key),
	.automatic_shrinking = true,
};

const struct nla_policy mf_member_policy[MANETFWD_A_MEMBER_MAX + 1] = {
	[MANETFWD_A_MEMBER_IFINDEX] = { .type = NLA_U32 },
	[MANETFWD_A_MEMBER_GROUP] = { .type = NLA_BINARY },
	[MANETFWD_A_MEMBER_EXCLUDE] = { .type = NLA_FLAG },
	[MANETFWD_A_MEMBER_SOURCE] = { .type = NLA_BINARY },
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

static struct mf_member *mf_member_find(struct mf_members *members, const struct mf_member_key *key)
{
	return rhashtable_lookup_fast(&members->table, key, mf_member_params);
}

static void mf_member_remove(struct mf_members *members, struct mf_member *member)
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

static struct in6_addr mf_every_group(const struct in6_addr *like)
{
	struct in6_addr addr = {};

	if (ipv6_addr_v4mapped(like))
		ipv6_addr_set_v4mapped(0, &addr);
	return addr;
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

static int mf_member_parse_key(struct mf_member_key *key, struct genl_info *info)
{
	const struct nlattr *ifindex = info->attrs[MANETFWD_A_MEMBER_IFINDEX];
	const struct nlattr *group = info->attrs[MANETFWD_A_MEMBER_GROUP];
	struct in6_addr every;
	int err;

	if (!ifindex || !group)
		return MF_NL_INVALID(info->extack, NULL, "a member needs an interface and a group");
	key->ifindex = nla_get_u32(ifindex);
	err = mf_addr_parse(group, &key->group, info->extack);
	if (err)
		return err;
	every = mf_every_group(&key->group);
	if (!mf_addr_is_group(&key->group) && !ipv6_addr_equal(&key->group, &every))
		return MF_NL_INVALID(info->extack, group, "that is no multicast group");
	return 0;
}

static int mf_member_parse_sources(struct mf_member *member, struct genl_info *info)
{
	const struct nlattr *attr;
	int rem, err;

	nla_for_each_attr(attr, mf_nl_attrs(info), mf_nl_attrs_len(info), rem) {
		struct in6_addr *source;

		if (nla_type(attr) != MANETFWD_A_MEMBER_SOURCE)
			continue;
		source = &member->sources[member->n_sources++];
		err = mf_addr_parse(attr, source, info->extack);
		if (err)
			return err;
		if (!mf_addr_same_family(source, &member->key.group))
			return MF_NL_INVALID(info->extack, attr,
					     "the source and the group differ in family");
	}
	return 0;
}

static int mf_member_insert(struct mf_members *members, struct mf_member *member,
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

int mf_member_set(struct sk_buff *skb, struct genl_info *info)
{
	struct mf_net *mn = mf_nl_net(info);
	struct mf_member *member;
	unsigned int n_sources;
	int err;

	n_sources = mf_nl_count(mf_nl_attrs(info), mf_nl_attrs_len(info), MANETFWD_A_MEMBER_SOURCE);
	if (n_sources > MANETFWD_MAX_SOURCES)
		return MF_NL_ERROR(info->extack, -ENOSPC, "the limit is 64 sources for a member");
	member = kzalloc(struct_size(member, sources, n_sources), GFP_KERNEL_ACCOUNT);
	if (!member)
		return -ENOMEM;
	member->exclude = nla_get_flag(info->attrs[MANETFWD_A_MEMBER_EXCLUDE]);

	mutex_lock(&mn->lock);
	err = mf_member_parse_key(&member->key, info) ?: mf_member_parse_sources(member, info) ?:
	      mf_lease_check(mn, info) ?:
	      mf_member_insert(&mn->mcast->members, member, info->extack);
	mutex_unlock(&mn->lock);
	if (err)
		kfree(member);
	return err;
}

int mf_member_del(struct sk_buff *skb, struct genl_info *info)
{
	struct mf_net *mn = mf_nl_net(info);
	struct mf_member_key key;
	struct mf_member *member;
	int err;

	mutex_lock(&mn->lock);
	err = mf_member_parse_key(&key, info) ?: mf_lease_check(mn, info);
	if (err)
		goto unlock;
	member = mf_member_find(&mn->mcast->members, &key);
	if (member)
		mf_member_remove(&mn->mcast->members, member);
	else
		err = MF_NL_ERROR(info->extack, -ENOENT, "there is no such member");
unlock:
	mutex_unlock(&mn->lock);
	return err;
}

static int mf_member_put(struct sk_buff *skb, const struct mf_member *member)
{
	unsigned int i;
	int err;

	err = nla_put_u32(skb, MANETFWD_A_MEMBER_IFINDEX, member->key.ifindex) ?:
	      mf_addr_put(skb, MANETFWD_A_MEMBER_GROUP, &member->key.group) ?:
	      mf_nl_put_flag(skb, MANETFWD_A_MEMBER_EXCLUDE, member->exclude);
	for (i = 0; !err && i < member->n_sources; i++)
		err = mf_addr_put(skb, MANETFWD_A_MEMBER_SOURCE, &member->sources[i]);
	return err;
}

int mf_member_dump(struct sk_buff *skb, struct netlink_callback *cb)
{
	struct mf_net *mn = mf_nl_dump_net(cb);
	struct mf_member *member;
	unsigned long number;
	void *hdr;

	mutex_lock(&mn->lock);
	if (!mn->mcast)
		goto unlock;
	xa_for_each_start(&mn->mcast->members.order, number, member, cb->args[0]) {
		hdr = mf_nl_dump_begin(skb, cb, MANETFWD_CMD_MEMBER_GET);
		if (!hdr || mf_nl_dump_end(skb, hdr, mf_member_put(skb, member)))
			break;
		cb->args[0] = number + 1;
	}
unlock:
	mutex_unlock(&mn->lock);
	return skb->len;
}
