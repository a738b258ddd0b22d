/* SPDX-License-Identifier: GPL-2.0-only */
/* Group policies, and the longest-prefix search among them. */
#ifndef _MANETFWD_CORE_GROUP_H
#define _MANETFWD_CORE_GROUP_H

#include "base/bucket.h"
#include "base/prefix.h"

/* In thousandths of a packet a second. */
#define MF_TRICKLE_RATE_MAX 1000000000

/* A count of recent packets, as it stood in the half-life @epoch. See mcast/decide/rate.c. */
struct mf_usage {
	u32 packets;
	u32 epoch;
};

/*
 * The fields are those of enum manetfwd_group_attr. The last two are all that
 * changes in the configuration, under mf_mcast.rate_lock.
 */
struct mf_group {
	struct mf_prefix prefix;
	struct mf_prefix source;
	struct in6_addr mask;	/* of the group prefix */
	u8 mode;
	u8 ttl;
	bool key_protocol;
	bool key_dscp;
	bool advertise;
	bool urgent;
	u16 run_end;	/* the first policy with a shorter group prefix */
	u32 rate;
	u32 burst;
	u32 trickle_rate;
	u32 trickle_depth;
	struct mf_bucket bucket;
	struct mf_usage heaviest;	/* of its flows */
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

/* Any total order will do, so this one takes words as they lie. */
static inline int mf_addr_order(const struct in6_addr *a, const struct in6_addr *b)
{
	int i;

	for (i = 3; i >= 0; i--) {
		u32 x = (__force u32)a->s6_addr32[i], y = (__force u32)b->s6_addr32[i];

		if (x != y)
			return x < y ? -1 : 1;
	}
	return 0;
}

/* SL-MANET-ROUTERS, as IANA assigned it: 224.0.1.186 and ff05::1:5. */
static inline bool mf_addr_is_manet_routers(const struct in6_addr *addr)
{
	if (ipv6_addr_v4mapped(addr))
		return addr->s6_addr32[3] == htonl(0xe00001ba);
	return addr->s6_addr32[3] == htonl(0x10005) && addr->s6_addr32[0] == htonl(0xff050000) &&
	       !addr->s6_addr32[1] && !addr->s6_addr32[2];
}

/* Return: the policy for packets from @source to @addr, or NULL if they just flood. */
static inline struct mf_group *mf_groups_lookup(const struct mf_groups *groups,
						const struct in6_addr *source,
						const struct in6_addr *addr)
{
	struct mf_group *list = groups->list;
	unsigned int start, end;

	if (mf_addr_is_manet_routers(addr))
		return NULL;

	for (start = 0; start < groups->count; start = end) {
		unsigned int low = start, high;
		const __be32 *mask = list[start].mask.s6_addr32, *word = addr->s6_addr32;
		const struct in6_addr masked = { .s6_addr32 = {
			word[0] & mask[0], word[1] & mask[1], word[2] & mask[2], word[3] & mask[3]
		} };

		end = list[start].run_end;
		for (high = end - 1; low < high;) {
			unsigned int middle = (low + high) / 2;

			if (mf_addr_order(&list[middle].prefix.addr, &masked) < 0)
				low = middle + 1;
			else
				high = middle;
		}
		for (; low < end && ipv6_addr_equal(&list[low].prefix.addr, &masked); low++)
			if (!list[low].source.len || mf_prefix_contains(&list[low].source, source))
				return &list[low];
	}
	return NULL;
}

#endif /* _MANETFWD_CORE_GROUP_H */
