/* SPDX-License-Identifier: GPL-2.0-only */
/* The netfilter hook for packets that this host sends. */
#ifndef _MANETFWD_MCAST_LOCAL_H
#define _MANETFWD_MCAST_LOCAL_H

#include <linux/netfilter.h>

/* The skb_iif of a copy that the stack is to encrypt or wrap. No device has it. */
#define MF_IIF_TRANSFORMED (-1)

nf_hookfn mf_local_egress;

#endif /* _MANETFWD_MCAST_LOCAL_H */
