/* SPDX-License-Identifier: GPL-2.0-only */
/* The multicast tables of one namespace. */
#ifndef _MANETFWD_MCAST_MCAST_H
#define _MANETFWD_MCAST_MCAST_H

#include <linux/netfilter.h>

#include "mcast/cover.h"
#include "mcast/digest.h"
#include "mcast/fate.h"
#include "mcast/flow.h"
#include "mcast/jitter.h"
#include "mcast/member.h"
#include "mcast/repair.h"
#include "mcast/standby.h"

#define MF_SEQUENCES 256
#define MF_PLAIN_ROUTE_BITS 6
#define MF_INPUT_HOOKS (1 + IS_ENABLED(CONFIG_IPV6))

/**
 * struct mf_mcast - made on first use, and kept until the namespace goes
 * @source_key: odd multipliers that hash a source address
 * @key: the digest's secret
 * @tagger: the TaggerId of type AUTO
 * @sequences: counters for marks, shared among flows by hash. They start at random,
 *	so a restarted router does not repeat numbers that others still remember.
 * @jitter_bytes: what waits in the interfaces' jitter queues
 * @rate_lock: the buckets of the group policies
 * @fates: of fragmented datagrams
 * @flows: flows of gated groups
 * @members: their listeners behind edge interfaces
 * @hooks: at PRE_ROUTING, for each family
 * @hooked: they are registered, as they are while there is a rule
 */
struct mf_mcast {
	u32 source_key[4];
	struct mf_digest_key key;
	u8 tagger[4];
	atomic_t sequences[MF_SEQUENCES];
	atomic_t jitter_bytes;
	spinlock_t rate_lock; /* mf_group.bucket */
	struct mf_fates fates;
	struct mf_flows flows;
	struct mf_members members;
	struct nf_hook_ops hooks[MF_INPUT_HOOKS];
	bool hooked;
};

/**
 * struct mf_mcast_iface - multicast on one interface
 * @dst: for each family, stands in for a route that says nothing but the device
 * @plain_routes: the mf_route_tag() of groups whose routes do; a new one replaces an old
 * @barred: its own slot if nothing heard on it may go back onto it, and otherwise 0
 * @waits: mf_jitter_applies()
 * @unicasts: mf_iface_unicasts()
 * @jitter: copies that wait
 * @cover: copies that may not be needed
 * @repair: unicast frames that may be needed again
 * @stranger: a sender on a link without cover that the agent has not listed
 * @standby: on an edge, for each family
 * @hooks: the device's netfilter hooks
 * @n_hooks: how many of @hooks are registered
 * @allmulti: the device has been told to take every group
 */
struct mf_mcast_iface {
	struct dst_entry *dst[2];
	u32 plain_routes[1 << MF_PLAIN_ROUTE_BITS];
	u32 barred;
	bool waits;
	bool unicasts;
	struct mf_jitter jitter;
	struct mf_cover cover;
	struct mf_repair repair;
	struct mf_stranger stranger;
	struct mf_standby standby[2];
	struct nf_hook_ops hooks[2];
	unsigned int n_hooks;
	bool allmulti;
};

extern const struct mf_forwarder mf_mcast_forwarder;

u32 mf_mcast_dpd_capacity(const struct mf_net *mn, const struct mf_config *config);

#endif /* _MANETFWD_MCAST_MCAST_H */
