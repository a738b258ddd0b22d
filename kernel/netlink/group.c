// SPDX-License-Identifier: GPL-2.0-only
/* GROUP_GET, GROUP_ADD and GROUP_DEL. */
#include "mcast/tuning.h"
#include "netlink/handlers.h"

const struct nla_policy mf_group_policy[MANETFWD_A_GROUP_MAX + 1] = {
	[MANETFWD_A_GROUP_PREFIX] = NLA_POLICY_NESTED(mf_prefix_policy),
	[MANETFWD_A_GROUP_SOURCE] = NLA_POLICY_NESTED(mf_prefix_policy),
	[MANETFWD_A_GROUP_MODE] = NLA_POLICY_MAX(NLA_U8, MANETFWD_MODE_AUTO),
	[MANETFWD_A_GROUP_RATE] = MF_NLA_U32_RANGE(0, 1000000),
	[MANETFWD_A_GROUP_BURST] = MF_NLA_U32_RANGE(0, 1000000),
	[MANETFWD_A_GROUP_TTL] = { .type = NLA_U8 },
	[MANETFWD_A_GROUP_KEY_PROTOCOL] = { .type = NLA_FLAG },
	[MANETFWD_A_GROUP_KEY_DSCP] = { .type = NLA_FLAG },
	[MANETFWD_A_GROUP_ADVERTISE] = { .type = NLA_FLAG },
	[MANETFWD_A_GROUP_TRICKLE_RATE] = MF_NLA_U32_RANGE(0, MF_TRICKLE_RATE_MAX),
	[MANETFWD_A_GROUP_TRICKLE_DEPTH] = MF_NLA_U32_RANGE(0, U16_MAX),
	[MANETFWD_A_GROUP_URGENT] = { .type = NLA_FLAG },
};

const struct nla_policy mf_group_key_policy[MANETFWD_A_GROUP_SOURCE + 1] = {
	[MANETFWD_A_GROUP_PREFIX] = NLA_POLICY_NESTED(mf_prefix_policy),
	[MANETFWD_A_GROUP_SOURCE] = NLA_POLICY_NESTED(mf_prefix_policy),
};

static const struct mf_nl_field mf_group_fields[] = {
	MF_NL_FIELD(MANETFWD_A_GROUP_MODE, mf_group, mode),
	MF_NL_FIELD(MANETFWD_A_GROUP_RATE, mf_group, rate),
	MF_NL_FIELD(MANETFWD_A_GROUP_BURST, mf_group, burst),
	MF_NL_FIELD(MANETFWD_A_GROUP_TTL, mf_group, ttl),
	MF_NL_FIELD(MANETFWD_A_GROUP_TRICKLE_RATE, mf_group, trickle_rate),
	MF_NL_FIELD(MANETFWD_A_GROUP_TRICKLE_DEPTH, mf_group, trickle_depth),
	{}
};

static int mf_group_parse_key(struct mf_group *group, struct nlattr **tb,
			      struct netlink_ext_ack *extack)
{
	const struct nlattr *source = tb[MANETFWD_A_GROUP_SOURCE];
	int err;

	if (!tb[MANETFWD_A_GROUP_PREFIX])
		return MF_NL_INVALID(extack, NULL, "a group policy needs a prefix");
	err = mf_prefix_parse_group(tb[MANETFWD_A_GROUP_PREFIX], &group->prefix, extack);
	if (err || !source)
		return err;

	err = mf_prefix_parse(source, &group->source, extack);
	if (err)
		return err;
	if (!mf_addr_same_family(&group->source.addr, &group->prefix.addr))
		return MF_NL_INVALID(extack, source, "the source and the group differ in family");
	if (mf_addr_is_group(&group->source.addr))
		return MF_NL_INVALID(extack, source, "a source is a unicast address");
	/* 0.0.0.0/0 is any source, as ::/0 is. */
	if (ipv6_addr_v4mapped(&group->source.addr) && group->source.len == MF_MAPPED_BITS)
		group->source = (struct mf_prefix){};
	return 0;
}

static void mf_group_fill_defaults(struct mf_group *group, struct nlattr **tb)
{
	bool elastic = group->mode == MANETFWD_MODE_ELASTIC;

	if (!group->burst)
		group->burst = group->rate;
	if (!tb[MANETFWD_A_GROUP_TRICKLE_RATE] && elastic && !group->advertise)
		group->trickle_rate = MF_ELASTIC_TRICKLE_RATE;
	if (!tb[MANETFWD_A_GROUP_TRICKLE_DEPTH] && (elastic || group->mode == MANETFWD_MODE_ODMRP))
		group->trickle_depth = elastic ? MF_ELASTIC_TRICKLE_DEPTH : MF_ODMRP_TRICKLE_DEPTH;
}

int mf_group_edit(struct mf_config *config, const struct nlattr *attrs, int len,
		  struct netlink_ext_ack *extack)
{
	struct nlattr *tb[MANETFWD_A_GROUP_MAX + 1];
	struct mf_group group = {};
	int err;

	err = nla_parse(tb, MANETFWD_A_GROUP_MAX, attrs, len, mf_group_policy, extack) ?:
	      mf_group_parse_key(&group, tb, extack);
	if (err)
		return err;
	mf_nl_get_fields(&group, mf_group_fields, tb);
	group.key_protocol = nla_get_flag(tb[MANETFWD_A_GROUP_KEY_PROTOCOL]);
	group.key_dscp = nla_get_flag(tb[MANETFWD_A_GROUP_KEY_DSCP]);
	group.advertise = nla_get_flag(tb[MANETFWD_A_GROUP_ADVERTISE]);
	group.urgent = nla_get_flag(tb[MANETFWD_A_GROUP_URGENT]);
	if (group.advertise && group.mode != MANETFWD_MODE_ELASTIC)
		return MF_NL_INVALID(extack, tb[MANETFWD_A_GROUP_ADVERTISE],
				     "only an elastic group can be advertised");
	if (group.burst && !group.rate)
		return MF_NL_INVALID(extack, tb[MANETFWD_A_GROUP_BURST], "a burst needs a rate");
	mf_group_fill_defaults(&group, tb);
	mf_groups_put(&config->groups, &group);
	return 0;
}

static int mf_group_remove(struct mf_config *config, const struct nlattr *attrs, int len,
			   struct netlink_ext_ack *extack)
{
	struct nlattr *tb[MANETFWD_A_GROUP_SOURCE + 1];
	struct mf_group group = {};
	int err;

	err = nla_parse(tb, MANETFWD_A_GROUP_SOURCE, attrs, len, mf_group_key_policy, extack) ?:
	      mf_group_parse_key(&group, tb, extack);
	if (err)
		return err;
	if (!mf_groups_remove(&config->groups, &group))
		return MF_NL_ERROR(extack, -ENOENT, "no group policy has that prefix and source");
	return 0;
}

static int mf_group_put(struct sk_buff *skb, const struct mf_group *group)
{
	if (group->source.len && mf_prefix_put(skb, MANETFWD_A_GROUP_SOURCE, &group->source))
		return -EMSGSIZE;
	return mf_prefix_put(skb, MANETFWD_A_GROUP_PREFIX, &group->prefix) ?:
	       mf_nl_put_fields(skb, mf_group_fields, group) ?:
	       mf_nl_put_flag(skb, MANETFWD_A_GROUP_KEY_PROTOCOL, group->key_protocol) ?:
	       mf_nl_put_flag(skb, MANETFWD_A_GROUP_KEY_DSCP, group->key_dscp) ?:
	       mf_nl_put_flag(skb, MANETFWD_A_GROUP_ADVERTISE, group->advertise) ?:
	       mf_nl_put_flag(skb, MANETFWD_A_GROUP_URGENT, group->urgent);
}

int mf_group_dump(struct sk_buff *skb, struct netlink_callback *cb)
{
	struct mf_net *mn = mf_nl_dump_net(cb);
	const struct mf_groups *groups;
	long *done = &cb->args[0];
	void *hdr;

	rtnl_lock();
	cb->seq = mn->generation;
	for (groups = &mf_config(mn)->groups; *done < groups->count; ++*done) {
		hdr = mf_nl_dump_begin(skb, cb, MANETFWD_CMD_GROUP_GET);
		if (!hdr || mf_nl_dump_end(skb, hdr, mf_group_put(skb, &groups->list[*done])))
			break;
	}
	rtnl_unlock();
	return skb->len;
}

int mf_group_add(struct sk_buff *skb, struct genl_info *info)
{
	return mf_config_request(info, mf_group_edit);
}

int mf_group_del(struct sk_buff *skb, struct genl_info *info)
{
	return mf_config_request(info, mf_group_remove);
}
