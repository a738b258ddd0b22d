/* SPDX-License-Identifier: GPL-2.0-only */
/* All fragments of a datagram get the same verdict, since only some of them are of no use. */
#ifndef _MANETFWD_MCAST_TABLES_FRAGMENT_CACHE_H
#define _MANETFWD_MCAST_TABLES_FRAGMENT_CACHE_H

#include <linux/spinlock.h>

#include "mcast/tuning.h"

/**
 * struct mf_datagram_verdict - what was decided for the fragment that came first
 * @multicast: the interfaces onto which it went as multicast
 * @no_token: those whose gate had no token for it
 * @within_rate: its policy's rate let it through
 * @over_rate: it did not
 */
struct mf_datagram_verdict {
	u32 multicast;
	u32 no_token;
	bool within_rate;
	bool over_rate;
};

/* A new datagram evicts any other in its slot, whose remaining fragments are judged afresh. */
struct mf_fragment_cache {
	spinlock_t lock; /* entries */
	struct mf_fragment_entry {
		u32 tag;
		u32 bytes_left;
		unsigned long created;
		struct mf_datagram_verdict verdict;
	} entries[MF_FRAGMENT_CACHE_SIZE];
};

/* @tag is a keyed hash of the datagram's addresses and identification. */
void mf_fragment_cache_get(struct mf_fragment_cache *cache, u32 tag,
			   struct mf_datagram_verdict *verdict);
void mf_fragment_cache_put(struct mf_fragment_cache *cache, u32 tag,
			   const struct mf_datagram_verdict *verdict, u32 len);

#endif /* _MANETFWD_MCAST_TABLES_FRAGMENT_CACHE_H */
