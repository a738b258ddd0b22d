// SPDX-License-Identifier: GPL-2.0-only
/* Copying, checking and committing the configuration. */
#include <linux/if_arp.h>
#include <linux/mm.h>

#include "config.h"
#include "iface.h"
#include "mcast/digest.h"
#include "mcast/dpd.h"
#include "mcast/hooks.h"
#include "netlink.h"

/* What root of a user namespace may ask for. */
#define MF_USERNS_DPD_ENTRIES	65536
#define MF_USERNS_FLOW_LIMIT	16384
#define MF_USERNS_JITTER_BYTES	SZ_1M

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

/* Frees @config, but for what it shares with @heir. */
void mf_config_free(struct mf_config *config, const struct mf_config *heir)
{
	if (!heir || heir->dpd != config->dpd)
		mf_dpd_free(config->dpd);
	if (!heir || heir->shash != config->shash)
		mf_digest_free(config->shash);
	mf_groups_free(&config->groups);
	kvfree(config);
}

u32 mf_config_dpd_capacity(const struct mf_net *mn, const struct mf_config *config)
{
	u32 entries = config->settings.dpd_entries;

	if (entries)
		return roundup_pow_of_two(entries);
	entries = mf_dpd_default_capacity((u64)totalram_pages() << PAGE_SHIFT);
	return mf_net_is_unprivileged(mn) ? min_t(u32, entries, MF_USERNS_DPD_ENTRIES) : entries;
}

struct mf_rule *mf_config_find_rule(struct mf_config *config, const char *name)
{
	unsigned int i;

	for (i = 0; i < config->n_rules; i++)
		if (!strcmp(config->rules[i].name, name))
			return &config->rules[i];
	return NULL;
}

/* Return: the rule with @dev's name, or else the longest wildcard that fits, or NULL. */
static const struct mf_rule *mf_config_match_name(const struct mf_config *config,
						  const struct net_device *dev)
{
	const struct mf_rule *rule, *best = NULL;
	size_t stem, longest = 0;

	for (rule = config->rules; rule < config->rules + config->n_rules; rule++) {
		if (!strcmp(rule->name, dev->name))
			return rule;
		stem = strlen(rule->name) - 1;
		if (rule->name[stem] == '*' && stem >= longest &&
		    !strncmp(rule->name, dev->name, stem)) {
			best = rule;
			longest = stem;
		}
	}
	return best;
}

/* Return: the rule that @dev is attached by, or NULL. Under RTNL. */
const struct mf_rule *mf_config_match(const struct mf_config *config, struct net_device *dev)
{
	const struct mf_rule *rule = mf_config_match_name(config, dev);
	const struct net_device *master = netdev_master_upper_dev_get(dev);

	/* What is sent onto it would come straight back. */
	if (!rule || dev->flags & IFF_LOOPBACK)
		return NULL;
	if (!master || netif_is_l3_master(master))
		return rule;
	/* A bridge or a bond is the link, and its port would send each copy again. */
	return strcmp(rule->name, dev->name) || mf_config_match_name(config, master) ? NULL : rule;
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

/* Gives @config what the packet path needs, taking from @old what still fits. */
static int mf_config_equip(struct mf_net *mn, struct mf_config *config,
			   const struct mf_config *old, struct netlink_ext_ack *extack)
{
	u32 capacity = mf_config_dpd_capacity(mn, config);
	struct crypto_shash *shash = old->shash;

	if (config->settings.hash != old->settings.hash)
		shash = mf_digest_alloc(config->settings.hash);
	if (IS_ERR(shash))
		return MF_NL_ERROR(extack, PTR_ERR(shash),
				   "the kernel cannot provide that hash; load its crypto module");
	config->shash = shash;

	if (config->n_rules) {
		config->dpd = old->dpd && old->dpd->capacity == capacity ? old->dpd :
									   mf_dpd_alloc(capacity);
		if (!config->dpd)
			return MF_NL_ERROR(extack, -ENOMEM,
					   "no memory for the duplicate table; lower dpd-entries");
	}
	config->dpd_lifetime = msecs_to_jiffies(config->settings.dpd_lifetime);
	mf_groups_index(&config->groups);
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
	bool start = config->n_rules && !old->n_rules;
	LIST_HEAD(fresh);
	int err;

	err = mf_config_check(mn, config, extack) ?: mf_config_equip(mn, config, old, extack);
	if (!err && start)
		err = mf_mcast_start(mn);
	if (err)
		goto free;
	err = mf_ifaces_prepare(mn, config, &fresh, extack);
	if (err)
		goto stop;

	rcu_assign_pointer(mn->config, config);
	mf_ifaces_commit(mn, config, &fresh);
	if (old->n_rules && !config->n_rules)
		mf_mcast_stop(mn);
	mf_config_changed(mn);
	synchronize_net();
	mf_config_free(old, config);
	return 0;

stop:
	if (start)
		mf_mcast_stop(mn);
free:
	mf_config_free(config, old);
	return err;
}

void mf_config_changed(struct mf_net *mn)
{
	ASSERT_RTNL();

	/* To a dump, 0 means that nothing is to be checked. */
	mn->generation = mn->generation + 1 ?: 1;
	mf_nl_notify(mn, mf_nl_new(NULL, MANETFWD_CMD_CONFIG_NTF, GFP_KERNEL), GFP_KERNEL);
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
	mf_mcast_stop(mn);
}
