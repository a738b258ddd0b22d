/* SPDX-License-Identifier: GPL-2.0-only */
/* DFF's operations in the generic netlink family. linux/manetfwd_dff.h is their manual. */
#ifndef _MANETFWD_DFF_NETLINK_HANDLERS_H
#define _MANETFWD_DFF_NETLINK_HANDLERS_H

#include <linux/manetfwd_dff.h>

#include "netlink.h"

struct dff_hop;
struct dff_neighbor;
struct dff_neighbors;

/* netlink_domain.c */
extern const struct nla_policy dff_config_policy[MANETFWD_A_DFF_PENDING_BYTES + 1];

int dff_nl_get(struct sk_buff *skb, struct genl_info *info);
int dff_nl_set(struct sk_buff *skb, struct genl_info *info);

/* netlink_neighbor.c */
extern const struct nla_policy dff_neighbors_policy[MANETFWD_A_DFF_NEIGHBOR + 1];

struct dff_neighbors *dff_nl_parse_neighbors(struct genl_info *info, bool leased);
int dff_nl_put_neighbor(struct sk_buff *skb, const struct dff_neighbor *neighbor);
int dff_nl_put_hop(struct sk_buff *skb, const struct net_device *dev, const struct dff_hop *hop);
int dff_nl_put_addrs(struct sk_buff *skb, const struct dff_neighbor *neighbor);
int dff_nl_neighbor_dump(struct sk_buff *skb, struct netlink_callback *cb);
int dff_nl_neighbor_set(struct sk_buff *skb, struct genl_info *info);

#endif /* _MANETFWD_DFF_NETLINK_HANDLERS_H */
