/* SPDX-License-Identifier: GPL-2.0-only */
/* Cover: a new packet is held, and sent only if a neighbour has probably missed it. */
#ifndef _MANETFWD_MCAST_SEND_COVER_H
#define _MANETFWD_MCAST_SEND_COVER_H

#include <linux/prandom.h>

#include "mcast/send/hold.h"

/**
 * struct mf_cover - cover on one interface, under the lock of @hold
 * @hold: the frames that may still be sent. Its lock is taken outside the jitter queue's.
 * @now: read once for each frame heard, packet sent or alarm
 * @spare: states that have been used, and are kept for the next packets
 * @random: draws the backoff seeds
 * @airtime_us: of the multicast that was heard and sent, decaying
 * @airtime_updated: when that last decayed
 * @load: the percentage of the channel's time that it stands for
 * @busy_until_us: for mf_is_light(), by a hash of the flow
 */
struct mf_cover {
	struct mf_hold hold;
	ktime_t now;
	struct mf_cover_state *spare;
	struct rnd_state random;
	u32 airtime_us;
	ktime_t airtime_updated;
	u32 load;
	u32 busy_until_us[1 << MF_COVER_FLOW_BITS];
};

void mf_cover_init(struct mf_cover *cover, struct mf_iface *iface);
void mf_cover_exit(struct mf_cover *cover);
const struct mf_link *mf_cover_link(const struct mf_packet *pkt, const struct mf_iface *out);
void mf_cover_summarize(const struct mf_packet *pkt, struct mf_iface *out, struct sk_buff *frame);
void mf_cover_measure(struct mf_packet *pkt);
void mf_cover_overhear(const struct mf_packet *pkt);
enum mf_counter mf_cover_relay(const struct mf_packet *pkt, struct mf_iface *out,
			       const struct mf_link *link, struct sk_buff *frame);
bool mf_cover_repeat(const struct mf_packet *pkt, struct mf_iface *out, const struct mf_link *link,
		     struct sk_buff *frame, u64 downstream);

#endif /* _MANETFWD_MCAST_SEND_COVER_H */
