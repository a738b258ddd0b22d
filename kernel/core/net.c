// SPDX-License-Identifier: GPL-2.0-only
/* What main.c sets before the first namespace, and counting in one. */
#include "core/net.h"

unsigned int mf_net_id __read_mostly;
const struct mf_forwarder *const *mf_forwarders __ro_after_init;

/**
 * mf_count_event() - count something, and remember it as the counter's last event
 * @mn: the namespace
 * @which: the counter
 * @ifindex: the device that it is about, or 0
 * @source: the packet's; with @group, NULL if it is not at hand
 * @group: likewise
 *
 * Only the first event of a jiffy is remembered, so that CPUs seldom share the cache line.
 */
void mf_count_event(struct mf_net *mn, enum mf_counter which, int ifindex,
		    const struct in6_addr *source, const struct in6_addr *group)
{
	struct mf_last_event *last = &mn->last[which];
	unsigned long now = jiffies;

	mf_counters_inc(mn->counters, which);
	/* A torn read costs one more turn under the lock. */
	if (likely((unsigned long)data_race(last->when) == now))
		return;

	spin_lock(&mn->last_lock);
	*last = (struct mf_last_event){ get_jiffies_64(), ifindex };
	if (group) {
		last->source = *source;
		last->group = *group;
	}
	spin_unlock(&mn->last_lock);
}

void mf_count(struct mf_net *mn, enum mf_counter which)
{
	mf_count_event(mn, which, 0, NULL, NULL);
}
EXPORT_SYMBOL_GPL(mf_count);
