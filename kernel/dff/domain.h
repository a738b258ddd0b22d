/* SPDX-License-Identifier: GPL-2.0-only */
/* The configuration of a DFF routing domain. It is never changed, only replaced. */
#ifndef _MANETFWD_DFF_DOMAIN_H
#define _MANETFWD_DFF_DOMAIN_H

#include <linux/manetfwd_dff.h>

#include "base/prefix.h"

struct dff_border {
	struct mf_prefix prefix;
	struct in6_addr router;
};

/* See enum manetfwd_dff_attr. Times are milliseconds. */
struct dff_config {
	struct mf_prefix prefixes[MANETFWD_DFF_MAX_PREFIXES];
	struct dff_border borders[MANETFWD_DFF_MAX_BORDERS];
	u32 prefix_count;
	u32 border_count;
	u32 hop_limit;
	u32 hold_time;
	u32 avoid_time;
	u32 retries;
	u32 processed_limit;
	u32 pending_limit;
	u32 pending_bytes;
	bool enabled;
	bool mesh_under;
	bool keep_duplicates;
};

extern const struct dff_config dff_config_default;

int dff_config_match(const struct dff_config *config, const struct in6_addr *addr);
bool dff_config_has_ipv6(const struct dff_config *config);
const struct in6_addr *dff_config_border(const struct dff_config *config,
					 const struct in6_addr *addr);

#endif /* _MANETFWD_DFF_DOMAIN_H */
