/* SPDX-License-Identifier: GPL-2.0-only */
/* The multicast tables of one namespace. */
#ifndef _MANETFWD_MCAST_MCAST_H
#define _MANETFWD_MCAST_MCAST_H

#include <linux/netfilter.h>

#include "mcast/digest.h"
#include "mcast/flow.h"
#include "mcast/member.h"

#define MF_SEQUENCES 256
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
 * @flows: flows of gated groups
 * @members: their listeners behind edge interfaces
 * @hooks: at PRE_ROUTING, for each family
 */
struct mf_mcast {
	u32 source_key[4];
	struct mf_digest_key key;
	u8 tagger[4];
	atomic_t sequences[MF_SEQUENCES];
	atomic_t jitter_bytes;
	spinlock_t rate_lock; /* mf_group.bucket */
	struct mf_flows flows;
	struct mf_members members;
	struct nf_hook_ops hooks[MF_INPUT_HOOKS];
};

#endif /* _MANETFWD_MCAST_MCAST_H */
