/* SPDX-License-Identifier: GPL-2.0-only */
/* Removing flows: those that have gone idle, and all of them when the lease ends. */
#ifndef _MANETFWD_MCAST_TABLES_FLOW_AGING_H
#define _MANETFWD_MCAST_TABLES_FLOW_AGING_H

#include "mcast/tables/flow.h"

void mf_flows_start(struct mf_flows *flows);
void mf_flows_stop(struct mf_flows *flows);

#endif /* _MANETFWD_MCAST_TABLES_FLOW_AGING_H */
