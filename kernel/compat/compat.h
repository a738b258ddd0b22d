/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * Included ahead of every file. The module is written for the newest kernel it
 * supports, and this makes up for what the others lack. Stable kernels carry
 * many backports, so it probes for features and never for versions.
 */
#ifndef _MANETFWD_COMPAT_H
#define _MANETFWD_COMPAT_H

#define pr_fmt(fmt) KBUILD_MODNAME ": " fmt

#include <linux/netdevice.h>
#include <linux/unaligned.h>
#include <net/genetlink.h>
#include <net/gso.h>

#ifndef __uninitialized
#if __has_attribute(__uninitialized__)
#define __uninitialized __attribute__((__uninitialized__))
#else
#define __uninitialized
#endif
#endif

#ifndef GENL_MCAST_CAP_NET_ADMIN
#define GENL_MCAST_CAP_NET_ADMIN GENL_UNS_ADMIN_PERM
#endif

#if !IS_ENABLED(CONFIG_NETFILTER_EGRESS) || !IS_ENABLED(CONFIG_NETFILTER_INGRESS)
#error "manetfwd needs a kernel with CONFIG_NETFILTER_INGRESS and CONFIG_NETFILTER_EGRESS"
#endif

#endif /* _MANETFWD_COMPAT_H */
