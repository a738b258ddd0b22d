/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * The input routes of the packets that a port has lately relayed. As with dst_cache, each CPU has
 * its own, and the kernel says whether one still holds. Bottom halves must be off.
 */
#ifndef _MANETFWD_DFF_ROUTE_CACHE_H
#define _MANETFWD_DFF_ROUTE_CACHE_H

#include <linux/in6.h>
#include <linux/jiffies.h>
#include <linux/log2.h>

struct dff_route_cache;
struct dst_entry;

/**
 * struct dff_route_key - all that a route depends on, where there are no routing rules
 * @source: the packet's; IPv4-mapped for IPv4
 * @dest: likewise
 * @generation: the namespace's count of changes to that family's routes, read before the lookup
 * @rest: dff_route_key_rest()
 */
struct dff_route_key {
	struct in6_addr source;
	struct in6_addr dest;
	int generation;
	u32 rest;
};

/*
 * An IPv6 packet may have IPv4-mapped addresses too, so the family is in it. So is the time, for
 * what ends without being counted, such as a redirect.
 */
static inline u32 dff_route_key_rest(bool ipv4, u16 settings)
{
	return (u32)(jiffies / rounddown_pow_of_two(HZ)) << 17 | ipv4 << 16 | settings;
}

struct dff_route_cache __percpu *dff_route_cache_alloc(void);
void dff_route_cache_free(struct dff_route_cache __percpu *cache);
struct dst_entry *dff_route_cache_get(struct dff_route_cache __percpu *cache,
				      const struct dff_route_key *key);
void dff_route_cache_reserve(struct dff_route_cache __percpu *cache,
			     const struct dff_route_key *key);
void dff_route_cache_fill(struct dff_route_cache __percpu *cache, const struct dff_route_key *key,
			  struct dst_entry *dst, u32 cookie);

#endif /* _MANETFWD_DFF_ROUTE_CACHE_H */
