// SPDX-License-Identifier: GPL-2.0-only
#include "base/nl.h"
#include "core/commit.h"
#include "core/iface.h"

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
