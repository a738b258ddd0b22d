// SPDX-License-Identifier: GPL-2.0-only
/* IFACE_GET, IFACE_ADD and IFACE_DEL. */
#include "mcast/send/jitter.h"
#include "netlink/handlers.h"

const struct nla_policy mf_rule_policy[MANETFWD_A_IFACE_MAX + 1] = {
	[MANETFWD_A_IFACE_NAME] = { .type = NLA_STRING },
	[MANETFWD_A_IFACE_ROLE] = NLA_POLICY_MAX(NLA_U8, MANETFWD_ROLE_EDGE),
	[MANETFWD_A_IFACE_DIRECTION] = NLA_POLICY_MAX(NLA_U8, MANETFWD_DIRECTION_OUT),
	[MANETFWD_A_IFACE_TTL_THRESHOLD] = { .type = NLA_U8 },
	[MANETFWD_A_IFACE_SCOPE_BOUNDARY] = NLA_POLICY_MAX(NLA_U8, 15),
	[MANETFWD_A_IFACE_BOUNDARY] = NLA_POLICY_NESTED(mf_prefix_policy),
	[MANETFWD_A_IFACE_DOMAIN] = { .type = NLA_U16 },
	[MANETFWD_A_IFACE_SELF_FLOODING] = { .type = NLA_FLAG },
	[MANETFWD_A_IFACE_JITTER_US] = MF_NLA_U32_RANGE(0, 500000),
	[MANETFWD_A_IFACE_FEEDBACK] = NLA_POLICY_MAX(NLA_U8, MANETFWD_FEEDBACK_NONE),
	[MANETFWD_A_IFACE_BITRATE] = MF_NLA_U32_RANGE(0, MF_BITRATE_MAX),
	[MANETFWD_A_IFACE_JITTER_AUTO] = { .type = NLA_FLAG },
	[MANETFWD_A_IFACE_UNICAST] = NLA_POLICY_MAX(NLA_U8, MANETFWD_UNICAST_OFF),
};

const struct nla_policy mf_rule_key_policy[MANETFWD_A_IFACE_NAME + 1] = {
	[MANETFWD_A_IFACE_NAME] = { .type = NLA_STRING },
};

static const struct mf_nl_field mf_rule_fields[] = {
	MF_NL_FIELD(MANETFWD_A_IFACE_ROLE, mf_rule, role),
	MF_NL_FIELD(MANETFWD_A_IFACE_DIRECTION, mf_rule, direction),
	MF_NL_FIELD(MANETFWD_A_IFACE_TTL_THRESHOLD, mf_rule, ttl_threshold),
	MF_NL_FIELD(MANETFWD_A_IFACE_SCOPE_BOUNDARY, mf_rule, scope_boundary),
	MF_NL_FIELD(MANETFWD_A_IFACE_DOMAIN, mf_rule, domain),
	MF_NL_FIELD(MANETFWD_A_IFACE_JITTER_US, mf_rule, jitter_us),
	MF_NL_FIELD(MANETFWD_A_IFACE_BITRATE, mf_rule, bitrate),
	MF_NL_FIELD(MANETFWD_A_IFACE_FEEDBACK, mf_rule, feedback),
	MF_NL_FIELD(MANETFWD_A_IFACE_UNICAST, mf_rule, unicast),
	{}
};

static int mf_rule_parse_name(char name[IFNAMSIZ], const struct nlattr *attrs, int len,
			      struct netlink_ext_ack *extack)
{
	const struct nlattr *attr = nla_find(attrs, len, MANETFWD_A_IFACE_NAME);
	const char *star;

	if (!attr)
		return MF_NL_INVALID(extack, attr, "an interface rule needs a name");
	if (nla_strscpy(name, attr, IFNAMSIZ) < 0)
		return MF_NL_INVALID(extack, attr, "an interface name has at most 15 characters");
	if (!dev_valid_name(name))
		return MF_NL_INVALID(extack, attr, "no interface can have that name");
	star = strchr(name, '*');
	if (star && star[1])
		return MF_NL_INVALID(extack, attr, "a '*' may only end an interface name");
	if (!strcmp(name, "lo"))
		return MF_NL_INVALID(extack, attr, "the loopback interface leads nowhere");
	return 0;
}

static int mf_rule_parse_boundaries(struct mf_rule *rule, const struct nlattr *attrs, int len,
				    struct netlink_ext_ack *extack)
{
	const struct nlattr *attr;
	int rem, err;

	nla_for_each_attr(attr, attrs, len, rem) {
		if (nla_type(attr) != MANETFWD_A_IFACE_BOUNDARY)
			continue;
		if (rule->n_boundaries == MANETFWD_MAX_BOUNDARIES)
			return MF_NL_ERROR(extack, -ENOSPC,
					   "the limit is 16 boundaries on an interface");
		err = mf_prefix_parse_group(attr, &rule->boundaries[rule->n_boundaries++], extack);
		if (err)
			return err;
	}
	return 0;
}

int mf_rule_edit(struct mf_config *config, const struct nlattr *attrs, int len,
		 struct netlink_ext_ack *extack)
{
	struct nlattr *tb[MANETFWD_A_IFACE_MAX + 1];
	struct mf_rule rule = {}, *place;
	int err;

	err = nla_parse(tb, MANETFWD_A_IFACE_MAX, attrs, len, mf_rule_policy, extack) ?:
	      mf_rule_parse_name(rule.name, attrs, len, extack) ?:
	      mf_check_bitrate(tb[MANETFWD_A_IFACE_BITRATE], extack) ?:
	      mf_rule_parse_boundaries(&rule, attrs, len, extack);
	if (err)
		return err;
	mf_nl_get_fields(&rule, mf_rule_fields, tb);
	rule.self_flooding = nla_get_flag(tb[MANETFWD_A_IFACE_SELF_FLOODING]);
	rule.jitter_auto = !tb[MANETFWD_A_IFACE_JITTER_US] || tb[MANETFWD_A_IFACE_JITTER_AUTO];
	if (rule.jitter_auto)
		rule.jitter_us = rule.role == MANETFWD_ROLE_EDGE ? 0 :
				 mf_jitter_default_us(rule.bitrate ?: MF_DEFAULT_BITRATE);

	place = mf_config_find_rule(config, rule.name) ?: &config->rules[config->n_rules++];
	*place = rule;
	return 0;
}

static int mf_rule_remove(struct mf_config *config, const struct nlattr *attrs, int len,
			  struct netlink_ext_ack *extack)
{
	struct mf_rule *rule;
	char name[IFNAMSIZ];
	int err;

	err = mf_rule_parse_name(name, attrs, len, extack);
	if (err)
		return err;
	rule = mf_config_find_rule(config, name);
	if (!rule)
		return MF_NL_ERROR(extack, -ENOENT, "no interface rule has that name");
	config->n_rules--;
	memmove(rule, rule + 1, (config->rules + config->n_rules - rule) * sizeof(*rule));
	return 0;
}

static int mf_device_put_counter(struct sk_buff *skb, int type, const struct mf_iface *iface,
				 enum mf_counter which)
{
	return nla_put_u64_64bit(skb, type, mf_counters_read(iface->counters, which),
				 MANETFWD_A_DEVICE_PAD);
}

static int mf_device_put(struct sk_buff *skb, const struct mf_iface *iface)
{
	struct nlattr *nest = nla_nest_start(skb, MANETFWD_A_IFACE_DEVICE);
	const struct net_device *dev = iface->dev;
	u32 bitrate, jitter_us;

	rcu_read_lock();
	bitrate = mf_iface_bitrate(iface);
	jitter_us = mf_jitter_us(iface);
	rcu_read_unlock();
	if (!nest || nla_put_u32(skb, MANETFWD_A_DEVICE_IFINDEX, dev->ifindex) ||
	    nla_put_string(skb, MANETFWD_A_DEVICE_NAME, dev->name) ||
	    mf_nl_put_flag(skb, MANETFWD_A_DEVICE_UP,
			   netif_running(dev) && netif_carrier_ok(dev)) ||
	    mf_device_put_counter(skb, MANETFWD_A_DEVICE_RECEIVED, iface, MF_RECEIVED) ||
	    mf_device_put_counter(skb, MANETFWD_A_DEVICE_DUPLICATES, iface, MF_DUPLICATES) ||
	    mf_device_put_counter(skb, MANETFWD_A_DEVICE_FORWARDED, iface, MF_FORWARDED) ||
	    mf_device_put_counter(skb, MANETFWD_A_DEVICE_ORIGINATED, iface, MF_ORIGINATED) ||
	    mf_device_put_counter(skb, MANETFWD_A_DEVICE_CONTROL, iface, MF_MANET_CONTROL) ||
	    mf_nl_put_flag(skb, MANETFWD_A_DEVICE_UNICAST, mf_iface_unicasts(iface)) ||
	    nla_put_u8(skb, MANETFWD_A_DEVICE_SELF_FLOODING, mf_iface_self_floods(iface)) ||
	    nla_put_u32(skb, MANETFWD_A_DEVICE_BITRATE, bitrate) ||
	    nla_put_u32(skb, MANETFWD_A_DEVICE_JITTER_US, jitter_us))
		return -EMSGSIZE;
	nla_nest_end(skb, nest);
	return 0;
}

static int mf_rule_put(struct sk_buff *skb, const struct mf_net *mn, const struct mf_rule *rule)
{
	struct mf_iface *iface;
	u32 set = mn->slots;
	int i, err;

	err = nla_put_string(skb, MANETFWD_A_IFACE_NAME, rule->name) ?:
	      mf_nl_put_fields(skb, mf_rule_fields, rule) ?:
	      mf_nl_put_flag(skb, MANETFWD_A_IFACE_SELF_FLOODING, rule->self_flooding) ?:
	      mf_nl_put_flag(skb, MANETFWD_A_IFACE_JITTER_AUTO, rule->jitter_auto);
	for (i = 0; !err && i < rule->n_boundaries; i++)
		err = mf_prefix_put(skb, MANETFWD_A_IFACE_BOUNDARY, &rule->boundaries[i]);
	while (!err && (iface = mf_iface_next(mn, &set)))
		if (mf_iface_rule(iface) == rule)
			err = mf_device_put(skb, iface);
	return err;
}

int mf_rule_dump(struct sk_buff *skb, struct netlink_callback *cb)
{
	struct mf_net *mn = mf_nl_dump_net(cb);
	const struct mf_config *config;
	long *done = &cb->args[0];
	void *hdr;

	rtnl_lock();
	cb->seq = mn->generation;
	for (config = mf_config(mn); *done < config->n_rules; ++*done) {
		hdr = mf_nl_dump_begin(skb, cb, MANETFWD_CMD_IFACE_GET);
		if (!hdr || mf_nl_dump_end(skb, hdr, mf_rule_put(skb, mn, &config->rules[*done])))
			break;
	}
	rtnl_unlock();
	return skb->len;
}

int mf_rule_add(struct sk_buff *skb, struct genl_info *info)
{
	struct mf_net *mn = mf_nl_net(info);
	char name[IFNAMSIZ];
	int err;

	err = mf_rule_parse_name(name, mf_nl_attrs(info), mf_nl_attrs_len(info), info->extack);
	if (err)
		return err;
	/* First, so that an error never comes after the change. */
	skb = mf_nl_new(info, MANETFWD_CMD_IFACE_GET, GFP_KERNEL);
	if (!skb)
		return -ENOMEM;

	rtnl_lock();
	err = mf_config_request_locked(info, mf_rule_edit) ?:
	      mf_rule_put(skb, mn, mf_config_find_rule(mf_config(mn), name));
	rtnl_unlock();
	return mf_nl_reply(skb, info, err);
}

int mf_rule_del(struct sk_buff *skb, struct genl_info *info)
{
	return mf_config_request(info, mf_rule_remove);
}
