// SPDX-License-Identifier: GPL-2.0-only
/*
 * A sender is a known neighbour if mf_link_knows() says so. Any other may be a router that floods
 * without an agent, such as the module alone or nrlsmf. No election has counted on it or provided
 * for it, so this router must. With a relay set, it relays everything while such a sender is heard.
 * Under cover, each frame from one earns credit for a few packets, which are then sent regardless.
 */
#include <linux/hash.h>

#include "mcast/decide/previous_hop.h"

/* With a relay set. Return: whether to relay @pkt for the sake of an unknown sender. */
static bool mf_unknown_needs_relay(const struct mf_packet *pkt, const struct mf_link *link,
				   bool known)
{
	struct mf_unknown_senders *unknown = pkt->in->mcast->unknown;
	struct mf_lladdr *watched = &unknown->addr;
	unsigned long now, silence;
	bool confirmed, needed;

	spin_lock(&unknown->lock);
	now = jiffies;
	silence = now - unknown->last_heard;
	confirmed = unknown->last_heard - unknown->first_heard >= MF_UNKNOWN_CONFIRM_TIME;
	if (watched->len &&
	    (silence > MF_UNKNOWN_HOLD_TIME || mf_link_knows(link, mf_link_find(link, watched))))
		watched->len = 0;

	needed = !known || (watched->len && confirmed);
	if (!known && watched->len && watched->word == pkt->hop.word) {
		unknown->last_heard = now;
	} else if (!known && (!watched->len || (!confirmed && silence > MF_UNKNOWN_CONFIRM_TIME))) {
		*watched = pkt->hop;
		unknown->first_heard = now;
		unknown->last_heard = now;
	}
	spin_unlock(&unknown->lock);
	return needed;
}

/*
 * Under cover. One frame proves nothing: now and then one comes from far out of range. A sender of
 * summaries has an agent, and is most likely such a far one, so no stream is multicast for it.
 */
static void mf_unknown_add_credit(const struct mf_packet *pkt)
{
	struct mf_unknown_senders *unknown = pkt->in->mcast->unknown;
	unsigned int *credit = mf_packet_had_summary(pkt) ? &unknown->light_credit :
							    &unknown->credit;
	u32 bit = BIT(hash_64(pkt->hop.word, 5));

	spin_lock(&unknown->lock);
	if (unknown->recent & bit)
		*credit = min_t(unsigned int, *credit + MF_UNKNOWN_CREDIT_PER_ECHO,
				MF_UNKNOWN_CREDIT_MAX);
	unknown->recent |= bit;
	spin_unlock(&unknown->lock);
}

/* Under cover, once for each new packet. Return: whether to multicast it for unknown senders. */
bool mf_unknown_may_need_packet(struct mf_unknown_senders *unknown, bool light)
{
	unsigned int *credit = &unknown->credit;
	bool probe, credited;

	spin_lock(&unknown->lock);
	if (light && !*credit)
		credit = &unknown->light_credit;
	credited = *credit;
	*credit -= credited;
	probe = !credited && mf_bucket_take(&unknown->probes, MF_UNKNOWN_PROBE_RATE,
					    MF_UNKNOWN_PROBE_DEPTH, ktime_get_coarse_ns());
	if (probe || (++unknown->window_packets > MF_UNKNOWN_WINDOW_PACKETS &&
		      jiffies - unknown->window_start > MF_UNKNOWN_WINDOW_TIME)) {
		/* After a probe, a sender's first frame earns credit already. */
		unknown->recent = probe ? ~0U : 0;
		unknown->window_start = jiffies;
		unknown->window_packets = 0;
	}
	spin_unlock(&unknown->lock);
	return credited || probe;
}

/* For a packet from the mesh. Sets @pkt->relay and, under cover, its link and reach. */
void mf_previous_hop_lookup(struct mf_packet *pkt)
{
	const struct mf_link *link = mf_relay_link(pkt->relays, pkt->in->dev->ifindex, pkt->ipv6);
	unsigned long now = mf_jiffies_nonzero();
	struct mf_neighbor *neighbor;
	bool known;

	if (!link)
		return;
	neighbor = mf_link_find(link, &pkt->hop);
	if (neighbor && READ_ONCE(neighbor->heard) != now)
		WRITE_ONCE(neighbor->heard, now);
	known = mf_link_knows(link, neighbor);
	pkt->relay = mf_relay_judge(link->mode, pkt->hop.len, neighbor && neighbor->symmetric,
				    neighbor && neighbor->selector);

	if (link->own_reach) {
		pkt->cover_link = link;
		pkt->reach = NULL;
		pkt->sender_bit = mf_target_bit(neighbor);
		/* No target has heard a frame that was for this router alone. */
		if (mf_packet_came_in_unicast(pkt))
			return;
		if (known)
			pkt->reach = neighbor->reach;
		else
			mf_unknown_add_credit(pkt);
	} else if (link->complete && (pkt->relay != MF_RELAY_YES || !known) &&
		   mf_unknown_needs_relay(pkt, link, known)) {
		pkt->relay = MF_RELAY_YES;
	}
}
