// SPDX-License-Identifier: GPL-2.0-only
/* A fate lasts for one datagram's worth, so a sender cannot pass a gate by keeping to one ID. */
#include <linux/jhash.h>

#include "mcast/packet.h"

#define MF_FATE_TIME	(10 * HZ)
/* The largest datagram, with the headers of its fragments. */
#define MF_FATE_BYTES	(72 * 1024)

/* Locks the table. Return: the entry for the packet's datagram, which may be fresh. */
static struct mf_fate_entry *mf_fate_lock(const struct mf_packet *pkt)
	__acquires(&pkt->mn->mcast->fates.lock)
{
	struct mf_mcast *mcast = pkt->mn->mcast;
	u32 tag = jhash_3words(ipv6_addr_hash(&pkt->saddr), ipv6_addr_hash(&pkt->daddr),
			       pkt->headers.fragment_id, mcast->source_key[0]);
	struct mf_fate_entry *entry = &mcast->fates.entries[tag % MF_FATES];

	spin_lock(&mcast->fates.lock);
	if (entry->tag != tag || !entry->bytes_left || jiffies - entry->born > MF_FATE_TIME)
		*entry = (struct mf_fate_entry){ tag, MF_FATE_BYTES, jiffies };
	return entry;
}

void mf_fate_recall(const struct mf_packet *pkt, struct mf_fate *fate)
{
	*fate = mf_fate_lock(pkt)->fate;
	spin_unlock(&pkt->mn->mcast->fates.lock);
}

/* For a copy that was offered to some interface. */
void mf_fate_record(const struct mf_packet *pkt, const struct mf_fate *fate)
{
	struct mf_fate_entry *entry = mf_fate_lock(pkt);

	entry->fate = *fate;
	entry->bytes_left -= min(entry->bytes_left, pkt->headers.len);
	spin_unlock(&pkt->mn->mcast->fates.lock);
}
