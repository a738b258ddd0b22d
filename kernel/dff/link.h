/* SPDX-License-Identifier: GPL-2.0-only */
/* What this router has measured of the links to its neighbours. The caller serialises. */
#ifndef _MANETFWD_DFF_LINK_H
#define _MANETFWD_DFF_LINK_H

#include "packet.h"
#include "tuning.h"

#define DFF_LINK_SETS		64
#define DFF_LINK_WAYS		4

/**
 * struct dff_link - the link to one neighbour
 * @hop: the neighbour; zero in a free entry
 * @sent: packets sent to it
 * @failures: those that it did not confirm
 * @used_at: jiffies, for eviction
 * @confirmed: counts its confirmations
 * @srtt_us: the smoothed round trip; 0 until measured
 * @rttvar_us: its variation
 * @timeout_us: the wait for one confirmation
 * @announced: it announced software acknowledgments when it was last listed
 */
struct dff_link {
	struct dff_hop hop;
	u64 sent;
	u64 failures;
	unsigned long used_at;
	u32 confirmed;
	u32 srtt_us;
	u32 rttvar_us;
	u32 timeout_us;
	bool announced;
};

/* In a full set, the least recently used entry goes. */
struct dff_links {
	struct dff_link entries[DFF_LINK_SETS * DFF_LINK_WAYS];
	struct dff_hash_key key;
};

struct dff_link *dff_link_find(struct dff_links *links, const struct dff_hop *hop);
struct dff_link *dff_link_get(struct dff_links *links, const struct dff_hop *hop,
			      unsigned long now);
void dff_link_measure(struct dff_link *link, u32 rtt_us);
void dff_link_back_off(struct dff_link *link);

#endif /* _MANETFWD_DFF_LINK_H */
