// SPDX-License-Identifier: GPL-2.0-only
/* Copying, checking and committing the configuration. */
#include "base/nl.h"
#include "core/config.h"
#include "core/iface.h"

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

static int mf_config_check(const struct mf_net *mn, const struct mf_config *config,
			   struct netlink_ext_ack *extack)
{
	const struct mf_settings *settings = &config->settings;
	int err = mf_config_check_size(config->n_rules, config->groups.count, extack);

	if (err || !mf_net_is_unprivileged(mn))
		return err;
	if (settings->dpd_entries > MF_USERNS_DPD_ENTRIES)
		return MF_NL_ERROR(extack, -ENOSPC,
				   "the limit in a user namespace is 65536 duplicate entries");
	if (settings->flow_limit > MF_USERNS_FLOW_LIMIT)
		return MF_NL_ERROR(extack, -ENOSPC, "the limit in a user namespace is 16384 flows");
	if (settings->jitter_bytes > MF_USERNS_JITTER_BYTES)
		return MF_NL_ERROR(extack, -ENOSPC,
				   "the limit in a user namespace is 1048576 jitter bytes");
	return 0;
}

/**
 * mf_config_commit() - put a configuration in force
 * @mn: the namespace, under RTNL
 * @config: consumed, whatever the result
 * @extack: for the reason
 *
 * Return: 0, or an error, and then nothing has changed.
 */
int mf_config_commit(struct mf_net *mn, struct mf_config *config, struct netlink_ext_ack *extack)
{
	struct mf_config *old = rtnl_dereference(mn->config);
	LIST_HEAD(fresh);
	int err;

	mf_groups_index(&config->groups);
	err = mf_config_check(mn, config, extack) ?:
	      mf_forwarders_ask(config_prepare, mn, config, old, extack) ?:
	      mf_ifaces_prepare(mn, config, &fresh, extack);
	if (!err) {
		rcu_assign_pointer(mn->config, config);
		mf_ifaces_commit(mn, config, &fresh);
		mf_config_changed(mn);
		synchronize_net();
		swap(old, config);
	}
	mf_forwarders_tell(config_retire, mn, config, old);
	mf_config_free(config);
	return err;
}

/* The namespace or the module is going. No device may attach after this. */
void mf_config_deactivate(struct mf_net *mn)
{
	struct mf_config *config = rtnl_dereference(mn->config);
	LIST_HEAD(none);

	if (!config->n_rules)
		return;
	config->n_rules = 0;
	mf_ifaces_commit(mn, config, &none);
	mf_forwarders_tell(config_retire, mn, config, config);
}
