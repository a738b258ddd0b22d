// SPDX-License-Identifier: GPL-2.0-only
/* The generic netlink family. include/uapi/linux/manetfwd.h is its manual. */
#include "netlink/handlers.h"

/*
 * An operation's initialiser: its handlers follow the policy. Operations run in
 * parallel, so each handler takes the locks that it needs.
 */
#define MF_NL_READ(command, ...) { .cmd = (command), __VA_ARGS__ }
#define MF_NL_WRITE(command, attrs, handler) { \
	.cmd = (command), .flags = GENL_UNS_ADMIN_PERM, .doit = (handler), MF_NL_POLICY(attrs) }
#define MF_NL_POLICY(...) .policy = (__VA_ARGS__), .maxattr = ARRAY_SIZE(__VA_ARGS__) - 1

static const struct genl_ops mf_ops[] = {
	MF_NL_READ(MANETFWD_CMD_SETTINGS_GET, .doit = mf_settings_get),
	MF_NL_WRITE(MANETFWD_CMD_SETTINGS_SET, mf_settings_policy, mf_settings_set),
	MF_NL_READ(MANETFWD_CMD_IFACE_GET, .dumpit = mf_rule_dump),
	MF_NL_WRITE(MANETFWD_CMD_IFACE_ADD, mf_rule_policy, mf_rule_add),
	MF_NL_WRITE(MANETFWD_CMD_IFACE_DEL, mf_rule_key_policy, mf_rule_del),
	MF_NL_READ(MANETFWD_CMD_GROUP_GET, .dumpit = mf_group_dump),
	MF_NL_WRITE(MANETFWD_CMD_GROUP_ADD, mf_group_policy, mf_group_add),
	MF_NL_WRITE(MANETFWD_CMD_GROUP_DEL, mf_group_key_policy, mf_group_del),
	MF_NL_WRITE(MANETFWD_CMD_CONFIG_REPLACE, mf_config_policy, mf_config_replace),
	MF_NL_READ(MANETFWD_CMD_STATS_GET, .dumpit = mf_counters_dump),
	MF_NL_READ(MANETFWD_CMD_LEASE_GET, .doit = mf_lease_get),
	MF_NL_WRITE(MANETFWD_CMD_LEASE_SET, mf_lease_policy, mf_lease_set),
	MF_NL_READ(MANETFWD_CMD_RELAY_GET, .dumpit = mf_relay_dump),
	MF_NL_WRITE(MANETFWD_CMD_RELAY_SET, mf_relay_policy, mf_relay_set),
	MF_NL_READ(MANETFWD_CMD_FLOW_GET, .doit = mf_flow_get, .dumpit = mf_flow_dump,
		   MF_NL_POLICY(mf_flow_get_policy)),
	MF_NL_WRITE(MANETFWD_CMD_FLOW_SET, mf_flow_policy, mf_flow_set),
	MF_NL_WRITE(MANETFWD_CMD_FLOW_DEL, mf_flow_key_policy, mf_flow_del),
	MF_NL_READ(MANETFWD_CMD_MEMBER_GET, .dumpit = mf_member_dump),
	MF_NL_WRITE(MANETFWD_CMD_MEMBER_SET, mf_member_policy, mf_member_set),
	MF_NL_WRITE(MANETFWD_CMD_MEMBER_DEL, mf_member_policy, mf_member_del),
	MF_NL_WRITE(MANETFWD_CMD_STANDBY_SET, mf_standby_policy, mf_standby_set),
	MF_NL_WRITE(MANETFWD_CMD_CONTROL_SET, mf_control_policy, mf_control_change),
#ifdef MANETFWD_DFF
	MF_NL_READ(MANETFWD_CMD_DFF_GET, .doit = dff_nl_get),
	MF_NL_WRITE(MANETFWD_CMD_DFF_SET, dff_config_policy, dff_nl_set),
	MF_NL_READ(MANETFWD_CMD_DFF_NEIGHBOR_GET, .dumpit = dff_nl_neighbor_dump),
	MF_NL_WRITE(MANETFWD_CMD_DFF_NEIGHBOR_SET, dff_neighbors_policy, dff_nl_neighbor_set),
#endif
};

static const struct genl_multicast_group mf_mcgrps[] = {
	{ .name = MANETFWD_MCGRP_EVENTS, .flags = GENL_MCAST_CAP_NET_ADMIN },
};

struct genl_family mf_family __ro_after_init = {
	.name = MANETFWD_GENL_NAME,
	.version = MANETFWD_GENL_VERSION,
	.module = THIS_MODULE,
	.netnsok = true,
	.parallel_ops = true,
	.ops = mf_ops,
	.n_ops = ARRAY_SIZE(mf_ops),
	.mcgrps = mf_mcgrps,
	.n_mcgrps = ARRAY_SIZE(mf_mcgrps),
};
