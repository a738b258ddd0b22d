/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * The configuration is one immutable object under RCU. A request edits a copy
 * and commits it, so it is applied whole or not at all.
 */
#ifndef _MANETFWD_CORE_CONFIG_H
#define _MANETFWD_CORE_CONFIG_H

#include <linux/if.h>

#include "base/prefix.h"
#include "core/group.h"
#include "core/net.h"

struct crypto_shash;
struct mf_dpd;

#define MF_TAGGER_MAX 16

/* What root of a user namespace may ask for. */
#define MF_USERNS_DPD_ENTRIES	65536
#define MF_USERNS_FLOW_LIMIT	16384
#define MF_USERNS_JITTER_BYTES	SZ_1M

/* The fields are those of enum manetfwd_settings_attr. */
struct mf_settings {
	u8 dpd4;
	u8 dpd6;
	u8 hash;
	u8 option;
	u8 tagger_type;
	u8 tagger_len;
	u8 tagger_id[MF_TAGGER_MAX];
	u32 dpd_entries;
	u32 dpd_lifetime;
	u32 jitter_bytes;
	u32 flow_limit;
	u32 flow_idle;
	u32 event_rate;
};

/* The fields are those of enum manetfwd_iface_attr. */
struct mf_rule {
	u8 role;
	u8 direction;
	u8 ttl_threshold;
	u8 scope_boundary;
	u8 feedback;
	u8 unicast;
	u8 n_boundaries;
	bool self_flooding;
	bool jitter_auto;
	u16 domain;
	u32 jitter_us;
	u32 bitrate;
	char name[IFNAMSIZ];
	struct mf_prefix boundaries[MANETFWD_MAX_BOUNDARIES];
};

/**
 * struct mf_config - everything that the administrator has set
 * @settings: the namespace's settings
 * @dpd: the duplicate table, while there is a rule; handed on while its size stays
 * @shash: the digest, unless it is the fast one; handed on likewise
 * @dpd_lifetime: the setting, in jiffies
 * @groups: the group policies
 * @n_rules: entries in @rules
 * @rules: in the order that they were added
 */
struct mf_config {
	struct mf_settings settings;
	struct mf_dpd *dpd;
	struct crypto_shash *shash;
	u32 dpd_lifetime;
	struct mf_groups groups;
	unsigned int n_rules;
	struct mf_rule rules[];
};

static inline struct mf_config *mf_config(const struct mf_net *mn)
{
	return rcu_dereference_rtnl(mn->config);
}

struct mf_config *mf_config_alloc(unsigned int n_rules, unsigned int n_groups);
struct mf_config *mf_config_edit(struct mf_net *mn);
void mf_config_free(struct mf_config *config);
int mf_config_check_size(unsigned int n_rules, unsigned int n_groups,
			 struct netlink_ext_ack *extack);
void mf_config_changed(struct mf_net *mn);
struct mf_rule *mf_config_find_rule(struct mf_config *config, const char *name);

#endif /* _MANETFWD_CORE_CONFIG_H */
