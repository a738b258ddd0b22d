/* SPDX-License-Identifier: GPL-2.0-only */
/* The cover rule: a new packet is held, and sent only while a neighbour probably lacks it. */
#ifndef _MANETFWD_MCAST_COVER_H
#define _MANETFWD_MCAST_COVER_H

#include <linux/prandom.h>

#include "base/alarm.h"
#include "base/bucket.h"
#include "core/iface.h"

struct mf_held;
struct mf_link;
struct mf_packet;

/**
 * struct mf_cover - an interface's held packets
 * @iface: the interface
 * @lock: covers the rest; taken outside the jitter queue's
 * @now: read once for each frame heard, packet sent or alarm
 * @held: in the order that they were heard
 * @n_held: how many
 * @spare: entries that have been used, and are kept for the next packets
 * @alarm: for the first that is to be sent
 * @luck: draws their waits
 * @airtime: microseconds of multicast heard and sent, leaking away
 * @aired: when that was last brought up to date
 * @load: the percentage of the channel that was in use then
 * @strangers: a bit for each unknown sender heard since @forgot
 * @forgot: in jiffies
 * @packets: new packets since then
 * @credit: so many of the next packets are sent for a stranger's sake
 * @probes: now and then one is anyway, for a stranger that has had nothing to repeat
 */
struct mf_cover {
	struct mf_iface *iface;
	spinlock_t lock; /* the fields below */
	ktime_t now;
	struct list_head held;
	unsigned int n_held;
	struct mf_held *spare;
	struct mf_alarm alarm;
	struct rnd_state luck;
	u32 airtime;
	ktime_t aired;
	u32 load;
	u32 strangers;
	unsigned long forgot;
	unsigned int packets;
	unsigned int credit;
	struct mf_bucket probes;
};

void mf_cover_init(struct mf_cover *cover, struct mf_iface *iface);
void mf_cover_exit(struct mf_cover *cover);
const struct mf_link *mf_cover_link(const struct mf_packet *pkt, const struct mf_iface *out);
void mf_cover_listen(struct mf_packet *pkt, const struct mf_link *link, const u8 *reach);
void mf_cover_overhear(const struct mf_packet *pkt);
bool mf_cover_wants_multicast(struct mf_cover *cover);
enum mf_counter mf_cover_relay(const struct mf_packet *pkt, struct mf_iface *out,
			       const struct mf_link *link, struct sk_buff *skb);
bool mf_cover_repeat(const struct mf_packet *pkt, struct mf_iface *out, const struct mf_link *link,
		     struct sk_buff *frame, u64 named);

#endif /* _MANETFWD_MCAST_COVER_H */
