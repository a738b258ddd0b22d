// SPDX-License-Identifier: GPL-2.0-only
/* Making and copying the configuration. */
#include "base/nl.h"
#include "core/config.h"

static const struct mf_settings mf_settings_default = {
	.tagger_type = MANETFWD_TAGGER_AUTO,
	.dpd_lifetime = 3000,
	.jitter_bytes = SZ_1M,
	.flow_limit = 16384,
	.flow_idle = 10000,
	.event_rate = 2000,
};

/* Return: the default configuration, with room for so many rules and policies. */
struct mf_config *mf_config_alloc(unsigned int n_rules, unsigned int n_groups)
{
	struct mf_config *config;

	config = kvzalloc(struct_size(config, rules, n_rules), GFP_KERNEL_ACCOUNT);
	if (!config)
		return NULL;
	if (mf_groups_alloc(&config->groups, n_groups)) {
		kvfree(config);
		return NULL;
	}
	config->settings = mf_settings_default;
	return config;
}

/* Return: a copy of the configuration in force, with room for one more of each. */
struct mf_config *mf_config_edit(struct mf_net *mn)
{
	const struct mf_config *old = rtnl_dereference(mn->config);
	struct mf_config *config = mf_config_alloc(old->n_rules + 1, old->groups.count + 1);

	if (!config)
		return NULL;
	config->settings = old->settings;
	config->n_rules = old->n_rules;
	memcpy(config->rules, old->rules, flex_array_size(old, rules, old->n_rules));
	mf_groups_copy(&config->groups, &old->groups);
	return config;
}

void mf_config_free(struct mf_config *config)
{
	if (!config)
		return;
	mf_groups_free(&config->groups);
	kvfree(config);
}

struct mf_rule *mf_config_find_rule(struct mf_config *config, const char *name)
{
	unsigned int i;

	for (i = 0; i < config->n_rules; i++)
		if (!strcmp(config->rules[i].name, name))
			return &config->rules[i];
	return NULL;
}

int mf_config_check_size(unsigned int n_rules, unsigned int n_groups,
			 struct netlink_ext_ack *extack)
{
	if (n_rules > MANETFWD_MAX_RULES)
		return MF_NL_ERROR(extack, -ENOSPC, "the limit is 64 interface rules");
	if (n_groups > MANETFWD_MAX_GROUPS)
		return MF_NL_ERROR(extack, -ENOSPC, "the limit is 1024 group policies");
	return 0;
}

/* Tells listeners, and dumps in progress. */
void mf_config_changed(struct mf_net *mn)
{
	ASSERT_RTNL();

	/* To a dump, 0 means that nothing is to be checked. */
	mn->generation = mn->generation + 1 ?: 1;
	mf_nl_notify(mn->net, mf_nl_new(NULL, MANETFWD_CMD_CONFIG_NTF, GFP_KERNEL), GFP_KERNEL);
}
