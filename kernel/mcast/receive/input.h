/* SPDX-License-Identifier: GPL-2.0-only */
/* The netfilter hooks for packets heard. */
#ifndef _MANETFWD_MCAST_RECEIVE_INPUT_H
#define _MANETFWD_MCAST_RECEIVE_INPUT_H

#include <linux/netfilter.h>

nf_hookfn mf_input_ipv4;
nf_hookfn mf_input_ipv6;
nf_hookfn mf_input_summary;
nf_hookfn mf_input_from_bridge;

#endif /* _MANETFWD_MCAST_RECEIVE_INPUT_H */
