/* SPDX-License-Identifier: GPL-2.0-only */
/* Group policies, and the longest-prefix search among them. */
#ifndef _MANETFWD_CORE_GROUP_H
#define _MANETFWD_CORE_GROUP_H

#include "base/bucket.h"
#include "base/prefix.h"

#define MF_TRICKLE_RATE_MAX	1000000000
#define MF_TRICKLE_RATE_WORDS	"the trickle rate is at most 1000000 packets a second"
#define MF_TRICKLE_DEPTH_WORDS	"the trickle depth is at most 65535 packets"

/*
 * The fields are those of enum manetfwd_group_attr. The bucket is the one thing
 * in the configuration that changes, under mf_mcast.rate_lock.
 */
struct mf_group {
	struct mf_prefix prefix;
	struct mf_prefix source;
	u8 mode;
	u8 ttl;
	bool key_protocol;
	bool key_dscp;
	bool advertise;
	u16 run_end;	/* the first policy with a shorter group prefix */
	u32 rate;
	u32 burst;
	u32 trickle_rate;
	u32 trickle_depth;
	struct mf_bucket bucket;
};

/* Once indexed: by group length, longest first; by group; by source length, likewise. */
struct mf_groups {
	unsigned int count;
	struct mf_group *list;
};

static inline bool mf_group_is_gated(const struct mf_group *group)
{
	return group->mode >= MANETFWD_MODE_ODMRP;
}

int mf_groups_alloc(struct mf_groups *groups, unsigned int room);
void mf_groups_free(struct mf_groups *groups);
void mf_groups_copy(struct mf_groups *to, const struct mf_groups *from);
void mf_groups_put(struct mf_groups *groups, const struct mf_group *group);
bool mf_groups_remove(struct mf_groups *groups, const struct mf_group *key);
void mf_groups_index(struct mf_groups *groups);
struct mf_group *mf_groups_lookup(const struct mf_groups *groups, const struct in6_addr *source,
				  const struct in6_addr *addr);

#endif /* _MANETFWD_CORE_GROUP_H */
