/* SPDX-License-Identifier: GPL-2.0-only */
/* The handlers of requests, and their policies. */
#ifndef _MANETFWD_NETLINK_HANDLERS_H
#define _MANETFWD_NETLINK_HANDLERS_H

#include <linux/manetfwd_dff.h>
#include <net/sock.h>

#include "base/nl.h"
#include "core/commit.h"
#include "core/lease.h"

struct dff_neighbor;
struct dff_neighbors;

extern struct genl_family mf_family;

extern const struct nla_policy mf_settings_policy[MANETFWD_A_SETTINGS_MAX + 1];
extern const struct nla_policy mf_rule_policy[MANETFWD_A_IFACE_MAX + 1];
extern const struct nla_policy mf_rule_key_policy[MANETFWD_A_IFACE_NAME + 1];
extern const struct nla_policy mf_group_policy[MANETFWD_A_GROUP_MAX + 1];
extern const struct nla_policy mf_group_key_policy[MANETFWD_A_GROUP_SOURCE + 1];
extern const struct nla_policy mf_config_policy[MANETFWD_A_CONFIG_MAX + 1];
extern const struct nla_policy mf_lease_policy[MANETFWD_A_LEASE_MAX + 1];
extern const struct nla_policy mf_relay_policy[MANETFWD_A_RELAY_MAX + 1];
extern const struct nla_policy mf_standby_policy[MANETFWD_A_LINK_FAMILY + 1];
extern const struct nla_policy mf_control_policy[MANETFWD_A_CONTROL_MAX + 1];
extern const struct nla_policy mf_flow_policy[MANETFWD_A_FLOW_MAX + 1];
extern const struct nla_policy mf_flow_key_policy[MANETFWD_A_FLOW_DSCP + 1];
extern const struct nla_policy mf_flow_get_policy[MANETFWD_A_FLOW_HEARD_AGO + 1];
extern const struct nla_policy mf_member_policy[MANETFWD_A_MEMBER_MAX + 1];
extern const struct nla_policy dff_config_policy[MANETFWD_A_DFF_PENDING_BYTES + 1];
extern const struct nla_policy dff_neighbors_policy[MANETFWD_A_DFF_NEIGHBOR + 1];

static inline struct mf_net *mf_nl_net(struct genl_info *info)
{
	return mf_net(genl_info_net(info));
}

static inline struct mf_net *mf_nl_dump_net(const struct netlink_callback *cb)
{
	return mf_net(sock_net(cb->skb->sk));
}

/* In kbit/s. A policy cannot say "0, or at least the minimum", so it checks only the maximum. */
#define MF_BITRATE_MIN	10
#define MF_BITRATE_MAX	10000000

static inline int mf_check_bitrate(const struct nlattr *attr, struct netlink_ext_ack *extack)
{
	if (attr && nla_get_u32(attr) && nla_get_u32(attr) < MF_BITRATE_MIN)
		return MF_NL_ERROR(extack, -ERANGE, "the bit rate is from 10 kbit/s to 10 Gbit/s");
	return 0;
}

/* An edit of @config, which is private and has room, by @len bytes of attributes. */
typedef int mf_edit_t(struct mf_config *config, const struct nlattr *attrs, int len,
		      struct netlink_ext_ack *extack);
typedef int mf_doit_t(struct sk_buff *skb, struct genl_info *info);
typedef int mf_dumpit_t(struct sk_buff *skb, struct netlink_callback *cb);

mf_edit_t mf_settings_edit, mf_rule_edit, mf_group_edit;
mf_doit_t mf_settings_get, mf_settings_set, mf_rule_add, mf_rule_del, mf_group_add, mf_group_del;
mf_doit_t mf_config_replace, mf_lease_get, mf_lease_set, mf_relay_set, mf_standby_set;
mf_doit_t mf_flow_get, mf_flow_set, mf_flow_del, mf_member_set, mf_member_del, mf_control_change;
mf_doit_t dff_nl_get, dff_nl_set, dff_nl_neighbor_set;
mf_dumpit_t mf_rule_dump, mf_group_dump, mf_counters_dump, mf_relay_dump, mf_flow_dump;
mf_dumpit_t mf_member_dump, dff_nl_neighbor_dump;

int mf_config_request_locked(struct genl_info *info, mf_edit_t *edit);
int mf_config_request(struct genl_info *info, mf_edit_t *edit);
struct dff_neighbors *dff_nl_parse_neighbors(struct genl_info *info, bool leased);
int dff_nl_put_neighbor(struct sk_buff *skb, const struct dff_neighbor *neighbor);

#endif /* _MANETFWD_NETLINK_HANDLERS_H */
