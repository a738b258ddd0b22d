// SPDX-License-Identifier: GPL-2.0-only
/* MEMBER_GET, MEMBER_SET and MEMBER_DEL. */
#include "mcast/tables/tables.h"
#include "netlink/handlers.h"

const struct nla_policy mf_member_policy[MANETFWD_A_MEMBER_MAX + 1] = {
	[MANETFWD_A_MEMBER_IFINDEX] = { .type = NLA_U32 },
	[MANETFWD_A_MEMBER_GROUP] = { .type = NLA_BINARY },
	[MANETFWD_A_MEMBER_EXCLUDE] = { .type = NLA_FLAG },
	[MANETFWD_A_MEMBER_SOURCE] = { .type = NLA_BINARY },
};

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
