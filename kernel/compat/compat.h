/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * Included ahead of every file. The module is written for the newest kernel it
 * supports, and this makes up for what the others lack. Stable kernels carry
 * many backports, so it probes for features and never for versions: a macro by
 * its name, a header by a stand-in here, and anything else by a file in probes/.
 */
#ifndef _MANETFWD_COMPAT_H
#define _MANETFWD_COMPAT_H

#define pr_fmt(fmt) KBUILD_MODNAME ": " fmt

#include <linux/fib_rules.h>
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

#ifndef MF_HAVE_HRTIMER_SETUP
static inline void hrtimer_setup(struct hrtimer *timer,
				 enum hrtimer_restart (*function)(struct hrtimer *),
				 clockid_t clock, enum hrtimer_mode mode)
{
	hrtimer_init(timer, clock, mode);
	timer->function = function;
}
#endif

#ifdef MF_HAVE_NETDEV_OPS_LOCK
#include <net/netdev_lock.h>
#else
static inline bool netdev_need_ops_lock(const struct net_device *dev)
{
	return false;
}
#endif

/* Where mac80211 looks at the skb, and not at its socket. */
static inline void mf_skb_want_wifi_status(struct sk_buff *skb)
{
#ifdef MF_HAVE_SKBTX_WIFI_STATUS
	skb_shinfo(skb)->tx_flags |= SKBTX_WIFI_STATUS;
#endif
}

#ifdef MF_HAVE_XFRM_DECODE_SESSION_NET
#define mf_xfrm_decode_session xfrm_decode_session
#else
#define mf_xfrm_decode_session(net, ...) ((void)(net), xfrm_decode_session(__VA_ARGS__))
#endif

/* OpenWrt's kernels have one more action for routing rules, with a route of its own. */
#if defined(FR_ACT_FAILED_POLICY) && defined(CONFIG_IPV6_MULTIPLE_TABLES)
#define mf_ip6_is_failed_policy(net, route) ((route) == &(net)->ipv6.ip6_policy_failed_entry->dst)
#else
#define mf_ip6_is_failed_policy(net, route) ((void)(net), (void)(route), false)
#endif
#ifndef FR_ACT_FAILED_POLICY
#define FR_ACT_FAILED_POLICY FR_ACT_UNSPEC
#endif

#if !IS_ENABLED(CONFIG_NETFILTER_EGRESS) || !IS_ENABLED(CONFIG_NETFILTER_INGRESS)
#error "manetfwd needs a kernel with CONFIG_NETFILTER_INGRESS and CONFIG_NETFILTER_EGRESS"
#endif

#endif /* _MANETFWD_COMPAT_H */
