// SPDX-License-Identifier: GPL-2.0-only
#include <linux/jiffies.h>
#include <linux/minmax.h>

#include "link.h"

static struct dff_link *set_of(struct dff_links *links, const struct dff_hop *hop)
{
	return &links->entries[dff_hop_hash(hop, &links->key) % DFF_LINK_SETS * DFF_LINK_WAYS];
}

struct dff_link *dff_link_find(struct dff_links *links, const struct dff_hop *hop)
{
	struct dff_link *set = set_of(links, hop);
	int i;

	for (i = 0; i < DFF_LINK_WAYS; i++) {
		if (dff_hop_equal(&set[i].hop, hop))
			return &set[i];
	}
	return NULL;
}

static struct dff_link *link_make(struct dff_links *links, const struct dff_hop *hop)
{
	struct dff_link *set = set_of(links, hop);
	struct dff_link *link = set;
	int i;

	for (i = 1; i < DFF_LINK_WAYS && link->hop.ifindex; i++) {
		if (!set[i].hop.ifindex || time_before(set[i].used_at, link->used_at))
			link = &set[i];
	}
	*link = (struct dff_link){ .hop = *hop, .timeout_us = DFF_TIMEOUT_FIRST_US };
	return link;
}

struct dff_link *dff_link_get(struct dff_links *links, const struct dff_hop *hop, unsigned long now)
{
	struct dff_link *link = dff_link_find(links, hop) ?: link_make(links, hop);

	link->used_at = now;
	return link;
}

/* TCP's estimator. A frame that was repeated gives no sample, as its answer is ambiguous. */
void dff_link_measure(struct dff_link *link, u32 rtt_us)
{
	rtt_us = clamp_t(u32, rtt_us, 1, DFF_TIMEOUT_MAX_US);
	if (link->srtt_us) {
		u32 error = max(rtt_us, link->srtt_us) - min(rtt_us, link->srtt_us);

		link->rttvar_us = (3 * link->rttvar_us + error) / 4;
		link->srtt_us = (7 * link->srtt_us + rtt_us) / 8;
	} else {
		link->rttvar_us = rtt_us / 2;
		link->srtt_us = rtt_us;
	}

	/* On a steady link the variation vanishes, and the margin must not. */
	link->timeout_us = link->srtt_us + max_t(u32, 4 * link->rttvar_us, DFF_TIMEOUT_MIN_US);
	link->timeout_us = min_t(u32, link->timeout_us, DFF_TIMEOUT_MAX_US);
}

/*
 * For an answer that nothing waits for any more, which proves the timeout too
 * short. Silence proves nothing of the kind: on a radio it is mostly loss, and
 * backing off then would only make a dead link slower to find.
 */
void dff_link_back_off(struct dff_link *link)
{
	link->timeout_us = min_t(u32, 2 * link->timeout_us, DFF_TIMEOUT_MAX_US);
}
