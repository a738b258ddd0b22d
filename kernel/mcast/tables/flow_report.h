/* SPDX-License-Identifier: GPL-2.0-only */
/* Flows in netlink messages. */
#ifndef _MANETFWD_MCAST_TABLES_FLOW_REPORT_H
#define _MANETFWD_MCAST_TABLES_FLOW_REPORT_H

#include "base/nl.h"
#include "mcast/tables/flow.h"

/* The fields of struct mf_flow_options. */
extern const struct mf_nl_field mf_flow_fields[];

/* Under RCU and the flow's lock. */
int mf_flow_put(struct sk_buff *skb, const struct mf_flow *flow, u32 default_idle);
struct sk_buff *mf_flow_event(struct mf_flows *flows, struct mf_flow *flow, u8 cmd);

#endif /* _MANETFWD_MCAST_TABLES_FLOW_REPORT_H */
