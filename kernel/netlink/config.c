// SPDX-License-Identifier: GPL-2.0-only
/* CONFIG_REPLACE: a whole new configuration, made of the other requests' edits. */
#include "netlink/handlers.h"

const struct nla_policy mf_config_policy[MANETFWD_A_CONFIG_MAX + 1] = {
	[MANETFWD_A_CONFIG_SETTINGS] = NLA_POLICY_NESTED(mf_settings_policy),
	[MANETFWD_A_CONFIG_IFACE] = NLA_POLICY_NESTED(mf_rule_policy),
	[MANETFWD_A_CONFIG_GROUP] = NLA_POLICY_NESTED(mf_group_policy),
};

int mf_config_replace(struct sk_buff *skb, struct genl_info *info)
{
	static mf_edit_t *const edits[MANETFWD_A_CONFIG_MAX + 1] = {
		[MANETFWD_A_CONFIG_SETTINGS] = mf_settings_edit,
		[MANETFWD_A_CONFIG_IFACE] = mf_rule_edit,
		[MANETFWD_A_CONFIG_GROUP] = mf_group_edit,
	};
	const struct nlattr *attrs = mf_nl_attrs(info), *attr;
	int len = mf_nl_attrs_len(info), rem, err;
	unsigned int n_rules, n_groups;
	struct mf_config *config;

	n_rules = mf_nl_count(attrs, len, MANETFWD_A_CONFIG_IFACE);
	n_groups = mf_nl_count(attrs, len, MANETFWD_A_CONFIG_GROUP);
	err = mf_config_check_size(n_rules, n_groups, info->extack);
	if (err)
		return err;
	config = mf_config_alloc(n_rules, n_groups);
	if (!config)
		return -ENOMEM;

	nla_for_each_attr(attr, attrs, len, rem) {
		err = edits[nla_type(attr)](config, nla_data(attr), nla_len(attr), info->extack);
		if (err) {
			mf_config_free(config);
			return err;
		}
	}

	rtnl_lock();
	err = mf_config_commit(mf_nl_net(info), config, info->extack);
	rtnl_unlock();
	return err;
}
