// SPDX-License-Identifier: GPL-2.0-only
#include <linux/sizes.h>

#include "domain.h"

const struct dff_config dff_config_default = {
	.hop_limit = 64,
	.hold_time = 5000,
	.avoid_time = 2000,
	.retries = 5,
	.processed_limit = 4096,
	.pending_limit = 1024,
	.pending_bytes = SZ_2M,
};

/* Returns the length of the longest of the domain's prefixes that holds @addr, or -1. */
int dff_config_match(const struct dff_config *config, const struct in6_addr *addr)
{
	int longest = -1;
	u32 i;

	for (i = 0; i < config->prefix_count; i++) {
		if (mf_prefix_contains(&config->prefixes[i], addr) &&
		    mf_addr_same_family(&config->prefixes[i].addr, addr))
			longest = max_t(int, longest, config->prefixes[i].len);
	}
	return longest;
}

/* A domain that has only IPv4 prefixes leaves all IPv6 alone. */
bool dff_config_has_ipv6(const struct dff_config *config)
{
	u32 i;

	for (i = 0; i < config->prefix_count; i++) {
		if (!ipv6_addr_v4mapped(&config->prefixes[i].addr))
			return true;
	}
	return false;
}

/* Returns the border router that leads to @addr, or NULL. */
const struct in6_addr *dff_config_border(const struct dff_config *config,
					 const struct in6_addr *addr)
{
	const struct dff_border *border, *best = NULL;

	for (border = config->borders; border < config->borders + config->border_count; border++) {
		if (mf_prefix_contains(&border->prefix, addr) &&
		    (!best || border->prefix.len > best->prefix.len))
			best = border;
	}
	return best ? &best->router : NULL;
}
