/* SPDX-License-Identifier: GPL-2.0-only */
/* Flows in netlink messages. */
#ifndef _MANETFWD_MCAST_FLOW_NETLINK_H
#define _MANETFWD_MCAST_FLOW_NETLINK_H

#include "mcast/flow.h"

extern const struct nla_policy mf_flow_policy[MANETFWD_A_FLOW_IDLE + 1];
extern const struct nla_policy mf_flow_key_policy[MANETFWD_A_FLOW_DSCP + 1];

struct sk_buff *mf_flow_event_message(struct mf_net *mn, const struct mf_flow *flow, u8 cmd);

int mf_flow_get(struct sk_buff *skb, struct genl_info *info);
int mf_flow_dump(struct sk_buff *skb, struct netlink_callback *cb);
int mf_flow_set(struct sk_buff *skb, struct genl_info *info);
int mf_flow_del(struct sk_buff *skb, struct genl_info *info);

#endif /* _MANETFWD_MCAST_FLOW_NETLINK_H */
