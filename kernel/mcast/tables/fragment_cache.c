// SPDX-License-Identifier: GPL-2.0-only
/* A verdict lasts for one datagram's bytes, so a sender cannot pass a gate by reusing one ID. */
#include <linux/jiffies.h>
#include <linux/minmax.h>

#include "mcast/tables/fragment_cache.h"

/* Return: the entry for @tag, which may be a new one. */
static struct mf_fragment_entry *mf_fragment_entry(struct mf_fragment_cache *cache, u32 tag)
{
	struct mf_fragment_entry *entry = &cache->entries[tag % MF_FRAGMENT_CACHE_SIZE];

	if (entry->tag != tag || !entry->bytes_left ||
	    jiffies - entry->created > MF_FRAGMENT_CACHE_TIME)
		*entry = (struct mf_fragment_entry){ tag, MF_FRAGMENT_CACHE_BYTES, jiffies };
	return entry;
}

void mf_fragment_cache_get(struct mf_fragment_cache *cache, u32 tag,
			   struct mf_datagram_verdict *verdict)
{
	spin_lock(&cache->lock);
	*verdict = mf_fragment_entry(cache, tag)->verdict;
	spin_unlock(&cache->lock);
}

/* For a fragment of @len bytes that was offered to some interface. */
void mf_fragment_cache_put(struct mf_fragment_cache *cache, u32 tag,
			   const struct mf_datagram_verdict *verdict, u32 len)
{
	struct mf_fragment_entry *entry;

	spin_lock(&cache->lock);
	entry = mf_fragment_entry(cache, tag);
	entry->verdict = *verdict;
	entry->bytes_left -= min(entry->bytes_left, len);
	spin_unlock(&cache->lock);
}
