// SPDX-License-Identifier: GPL-2.0-only
/* SETTINGS_GET and SETTINGS_SET. */
#include "mcast/state.h"
#include "netlink/handlers.h"

const struct nla_policy mf_settings_policy[MANETFWD_A_SETTINGS_MAX + 1] = {
	[MANETFWD_A_SETTINGS_DPD4] = NLA_POLICY_MAX(NLA_U8, MANETFWD_DPD_ID),
	[MANETFWD_A_SETTINGS_DPD6] = NLA_POLICY_MAX(NLA_U8, MANETFWD_DPD_ID),
	[MANETFWD_A_SETTINGS_HASH] = NLA_POLICY_MAX(NLA_U8, MANETFWD_HASH_MD5),
	[MANETFWD_A_SETTINGS_DPD_ENTRIES] = MF_NLA_U32_RANGE(0, 4194304),
	[MANETFWD_A_SETTINGS_DPD_LIFETIME] = MF_NLA_U32_RANGE(100, 60000),
	[MANETFWD_A_SETTINGS_OPTION] = NLA_POLICY_MAX(NLA_U8, MANETFWD_OPTION_NRLSMF),
	[MANETFWD_A_SETTINGS_TAGGER_TYPE] = NLA_POLICY_MAX(NLA_U8, MANETFWD_TAGGER_AUTO),
	[MANETFWD_A_SETTINGS_TAGGER_ID] = { .type = NLA_BINARY },
	[MANETFWD_A_SETTINGS_JITTER_BYTES] = MF_NLA_U32_RANGE(SZ_4K, SZ_16M),
	[MANETFWD_A_SETTINGS_FLOW_LIMIT] = MF_NLA_U32_RANGE(1, 262144),
	[MANETFWD_A_SETTINGS_FLOW_IDLE] = MF_NLA_U32_RANGE(500, MF_HOUR_MSECS),
	[MANETFWD_A_SETTINGS_EVENT_RATE] = MF_NLA_U32_RANGE(10, 100000),
};

static const struct mf_nl_field mf_settings_fields[] = {
	MF_NL_FIELD(MANETFWD_A_SETTINGS_DPD4, mf_settings, dpd4),
	MF_NL_FIELD(MANETFWD_A_SETTINGS_DPD6, mf_settings, dpd6),
	MF_NL_FIELD(MANETFWD_A_SETTINGS_HASH, mf_settings, hash),
	MF_NL_FIELD(MANETFWD_A_SETTINGS_DPD_ENTRIES, mf_settings, dpd_entries),
	MF_NL_FIELD(MANETFWD_A_SETTINGS_DPD_LIFETIME, mf_settings, dpd_lifetime),
	MF_NL_FIELD(MANETFWD_A_SETTINGS_OPTION, mf_settings, option),
	MF_NL_FIELD(MANETFWD_A_SETTINGS_TAGGER_TYPE, mf_settings, tagger_type),
	MF_NL_FIELD(MANETFWD_A_SETTINGS_JITTER_BYTES, mf_settings, jitter_bytes),
	MF_NL_FIELD(MANETFWD_A_SETTINGS_FLOW_LIMIT, mf_settings, flow_limit),
	MF_NL_FIELD(MANETFWD_A_SETTINGS_FLOW_IDLE, mf_settings, flow_idle),
	MF_NL_FIELD(MANETFWD_A_SETTINGS_EVENT_RATE, mf_settings, event_rate),
	{}
};

static bool mf_tagger_fits(u8 type, int len)
{
	switch (type) {
	case MANETFWD_TAGGER_DEFAULT:
		return len >= 1 && len <= MF_TAGGER_MAX;
	case MANETFWD_TAGGER_IPV4:
		return len == sizeof(struct in_addr);
	case MANETFWD_TAGGER_IPV6:
		return len == sizeof(struct in6_addr);
	default:
		return !len;
	}
}

int mf_settings_edit(struct mf_config *config, const struct nlattr *attrs, int len,
		     struct netlink_ext_ack *extack)
{
	struct nlattr *tb[MANETFWD_A_SETTINGS_MAX + 1], *id;
	struct mf_settings *settings = &config->settings;
	int err;

	err = nla_parse(tb, MANETFWD_A_SETTINGS_MAX, attrs, len, mf_settings_policy, extack);
	if (err)
		return err;
	mf_nl_get_fields(settings, mf_settings_fields, tb);
	/* 0 sizes the table from the memory. */
	if (settings->dpd_entries && settings->dpd_entries < 256)
		return MF_NL_ERROR(extack, -ERANGE,
				   "the duplicate table holds 256 to 4194304 entries");

	id = tb[MANETFWD_A_SETTINGS_TAGGER_ID];
	if (!id && !tb[MANETFWD_A_SETTINGS_TAGGER_TYPE])
		return 0;
	if (!mf_tagger_fits(settings->tagger_type, id ? nla_len(id) : 0))
		return MF_NL_INVALID(extack, id, "the TaggerId's length does not fit its type");
	settings->tagger_len = id ? nla_memcpy(settings->tagger_id, id, MF_TAGGER_MAX) : 0;
	return 0;
}

int mf_settings_set(struct sk_buff *skb, struct genl_info *info)
{
	return mf_config_request(info, mf_settings_edit);
}

static int mf_settings_put(struct sk_buff *skb, const struct mf_net *mn)
{
	const struct mf_config *config = mf_config(mn);
	const struct mf_settings *settings = &config->settings;

	if (settings->tagger_len &&
	    nla_put(skb, MANETFWD_A_SETTINGS_TAGGER_ID, settings->tagger_len, settings->tagger_id))
		return -EMSGSIZE;
	return mf_nl_put_fields(skb, mf_settings_fields, settings) ?:
	       nla_put_u32(skb, MANETFWD_A_SETTINGS_DPD_CAPACITY,
			   mf_mcast_dpd_capacity(mn, config)) ?:
	       nla_put_string(skb, MANETFWD_A_SETTINGS_VERSION, MANETFWD_VERSION);
}

int mf_settings_get(struct sk_buff *skb, struct genl_info *info)
{
	int err;

	skb = mf_nl_new(info, MANETFWD_CMD_SETTINGS_GET, GFP_KERNEL);
	if (!skb)
		return -ENOMEM;
	rcu_read_lock();
	err = mf_settings_put(skb, mf_nl_net(info));
	rcu_read_unlock();
	return mf_nl_reply(skb, info, err);
}
