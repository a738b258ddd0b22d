/* SPDX-License-Identifier: GPL-2.0-only */
/* The netlink requests that read and change the configuration. */
#ifndef _MANETFWD_NETLINK_CONFIG_H
#define _MANETFWD_NETLINK_CONFIG_H

#include "config.h"
#include "netlink.h"

extern const struct nla_policy mf_settings_policy[MANETFWD_A_SETTINGS_MAX + 1];
extern const struct nla_policy mf_rule_policy[MANETFWD_A_IFACE_MAX + 1];
extern const struct nla_policy mf_rule_key_policy[MANETFWD_A_IFACE_NAME + 1];
extern const struct nla_policy mf_group_policy[MANETFWD_A_GROUP_MAX + 1];
extern const struct nla_policy mf_group_key_policy[MANETFWD_A_GROUP_SOURCE + 1];
extern const struct nla_policy mf_config_policy[MANETFWD_A_CONFIG_MAX + 1];

/* An edit of @config, which is private and has room, by @len bytes of attributes. */
typedef int mf_edit_t(struct mf_config *config, const struct nlattr *attrs, int len,
		      struct netlink_ext_ack *extack);

mf_edit_t mf_settings_edit;
mf_edit_t mf_rule_edit;
mf_edit_t mf_group_edit;

int mf_config_request_locked(struct genl_info *info, mf_edit_t *edit);
int mf_config_request(struct genl_info *info, mf_edit_t *edit);
int mf_config_replace(struct sk_buff *skb, struct genl_info *info);

int mf_settings_get(struct sk_buff *skb, struct genl_info *info);
int mf_settings_set(struct sk_buff *skb, struct genl_info *info);
int mf_rule_dump(struct sk_buff *skb, struct netlink_callback *cb);
int mf_rule_add(struct sk_buff *skb, struct genl_info *info);
int mf_rule_del(struct sk_buff *skb, struct genl_info *info);
int mf_group_dump(struct sk_buff *skb, struct netlink_callback *cb);
int mf_group_add(struct sk_buff *skb, struct genl_info *info);
int mf_group_del(struct sk_buff *skb, struct genl_info *info);

#endif /* _MANETFWD_NETLINK_CONFIG_H */
