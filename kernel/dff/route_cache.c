// SPDX-License-Identifier: GPL-2.0-only
/* A pair of addresses has one slot, in which a new route replaces the old. */
#include <linux/hash.h>
#include <net/dst.h>
#include <net/ipv6.h>

#include "route_cache.h"
#include "tuning.h"

struct dff_route_slot {
	struct dff_route_key key;
	struct dst_entry *dst;
	u32 cookie;
};

struct dff_route_cache {
	struct dff_route_slot slots[1 << DFF_ROUTE_CACHE_BITS];
};

struct dff_route_cache __percpu *dff_route_cache_alloc(void)
{
	return alloc_percpu_gfp(struct dff_route_cache, GFP_KERNEL_ACCOUNT);
}

void dff_route_cache_free(struct dff_route_cache __percpu *cache)
{
	int cpu, i;

	for_each_possible_cpu(cpu)
		for (i = 0; i < 1 << DFF_ROUTE_CACHE_BITS; i++)
			dst_release(per_cpu_ptr(cache, cpu)->slots[i].dst);
	free_percpu(cache);
}

/* The two directions of a conversation get different slots. */
static inline struct dff_route_slot *slot_of(struct dff_route_cache __percpu *cache,
					     const struct dff_route_key *key)
{
	u32 hash = ipv6_addr_hash(&key->dest) + ror32(ipv6_addr_hash(&key->source), 13);

	lockdep_assert_in_softirq();
	return &this_cpu_ptr(cache)->slots[hash_32(hash, DFF_ROUTE_CACHE_BITS)];
}

static inline bool key_equal(const struct dff_route_key *a, const struct dff_route_key *b)
{
	return a->generation == b->generation && a->rest == b->rest &&
	       ipv6_addr_equal(&a->dest, &b->dest) && ipv6_addr_equal(&a->source, &b->source);
}

/*
 * Return: the route for @key, which holds under RCU; or NULL. A lookup may pass over a route whose
 * device has no carrier.
 */
struct dst_entry *dff_route_cache_get(struct dff_route_cache __percpu *cache,
				      const struct dff_route_key *key)
{
	struct dff_route_slot *slot = slot_of(cache, key);
	struct dst_entry *dst = slot->dst;

	if (!dst || !key_equal(&slot->key, key))
		return NULL;
	if (netif_carrier_ok(dst->dev) && dst->ops->check(dst, slot->cookie))
		return dst;
	slot->dst = NULL;
	dst_release(dst);
	return NULL;
}

/* The caller has found that all packets of @key take one route. */
void dff_route_cache_reserve(struct dff_route_cache __percpu *cache,
			     const struct dff_route_key *key)
{
	struct dff_route_slot *slot = slot_of(cache, key);

	dst_release(slot->dst);
	slot->dst = NULL;
	slot->key = *key;
}

/* Keeps @dst, if a slot is reserved for @key. */
void dff_route_cache_fill(struct dff_route_cache __percpu *cache, const struct dff_route_key *key,
			  struct dst_entry *dst, u32 cookie)
{
	struct dff_route_slot *slot = slot_of(cache, key);

	if (slot->dst || !key_equal(&slot->key, key) || dst->error || dst->lwtstate ||
	    !dst_hold_safe(dst))
		return;
	slot->dst = dst;
	slot->cookie = cookie;
}
