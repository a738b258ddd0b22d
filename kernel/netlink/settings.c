// SPDX-License-Identifier: GPL-2.0-only
/* SETTINGS_GET and SETTINGS_SET. */
#include "mcast/mcast.h"
#include "netlink/handlers.h"

const struct nla_policy mf_settings_policy[MANETFWD_A_SETTINGS_MAX + 1] = {
	[MANETFWD_A_SETTINGS_DPD4] = { .type = NLA_U8 },
	[MANETFWD_A_SETTINGS_DPD6] = { .type = NLA_U8 },
	[MANETFWD_A_SETTINGS_HASH] = { .type = NLA_U8 },
	[MANETFWD_A_SETTINGS_DPD_ENTRIES] = { .type = NLA_U32 },
	[MANETFWD_A_SETTINGS_DPD_LIFETIME] = { .type = NLA_U32 },
	[MANETFWD_A_SETTINGS_OPTION] = { .type = NLA_U8 },
	[MANETFWD_A_SETTINGS_TAGGER_TYPE] = { .type = NLA_U8 },
	[MANETFWD_A_SETTINGS_TAGGER_ID] = { .type = NLA_BINARY },
	[MANETFWD_A_SETTINGS_JITTER_BYTES] = { .type = NLA_U32 },
	[MANETFWD_A_SETTINGS_FLOW_LIMIT] = { .type = NLA_U32 },
	[MANETFWD_A_SETTINGS_FLOW_IDLE] = { .type = NLA_U32 },
	[MANETFWD_A_SETTINGS_EVENT_RATE] = { .type = NLA_U32 },
};

#define MF_SETTING(attr, ...) MF_NL_NUMBER(MANETFWD_A_SETTINGS_##attr, mf_settings, __VA_ARGS__)
static const struct mf_nl_number mf_settings_numbers[] = {
	MF_SETTING(DPD4, dpd4, 0, MANETFWD_DPD_ID, "dpd4 is hash or id"),
	MF_SETTING(DPD6, dpd6, 0, MANETFWD_DPD_ID, "dpd6 is hash or id"),
	MF_SETTING(HASH, hash, 0, MANETFWD_HASH_MD5, "the hash is fast, sha1 or md5"),
	MF_SETTING(DPD_ENTRIES, dpd_entries, 256, 4194304,
		   "the duplicate table holds 256 to 4194304 entries", .or_zero = true),
	MF_SETTING(DPD_LIFETIME, dpd_lifetime, 100, 60000,
		   "the duplicate lifetime is from 100 ms to 60 s"),
	MF_SETTING(OPTION, option, 0, MANETFWD_OPTION_NRLSMF, "the option is rfc or nrlsmf"),
	MF_SETTING(TAGGER_TYPE, tagger_type, 0, MANETFWD_TAGGER_AUTO, "no such TaggerId type"),
	MF_SETTING(JITTER_BYTES, jitter_bytes, SZ_4K, SZ_16M,
		   "the jitter queues hold 4096 to 16777216 bytes"),
	MF_SETTING(FLOW_LIMIT, flow_limit, 1, 262144, "the flow limit is from 1 to 262144"),
	MF_SETTING(FLOW_IDLE, flow_idle, 500, 3600000, "the flow idle time is from 500 ms to 1 h"),
	MF_SETTING(EVENT_RATE, event_rate, 10, 100000,
		   "the event rate is from 10 to 100000 a second"),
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

	err = nla_parse(tb, MANETFWD_A_SETTINGS_MAX, attrs, len, mf_settings_policy, extack) ?:
	      mf_nl_get_numbers(settings, mf_settings_numbers, tb, extack);
	if (err)
		return err;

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
	return mf_nl_put_numbers(skb, mf_settings_numbers, settings) ?:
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
