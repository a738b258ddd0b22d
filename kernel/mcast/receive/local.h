/* SPDX-License-Identifier: GPL-2.0-only */
/* The netfilter hook for packets that this host sends. */
#ifndef _MANETFWD_MCAST_RECEIVE_LOCAL_H
#define _MANETFWD_MCAST_RECEIVE_LOCAL_H

#include <linux/netfilter.h>

nf_hookfn mf_local_egress;

#endif /* _MANETFWD_MCAST_RECEIVE_LOCAL_H */
