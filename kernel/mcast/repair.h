/* SPDX-License-Identifier: GPL-2.0-only */
/* Unicast frames are kept for a while, and sent again if a receipt shows that they were lost. */
#ifndef _MANETFWD_MCAST_REPAIR_H
#define _MANETFWD_MCAST_REPAIR_H

#include "mcast/jitter.h"

struct mf_packet;

/**
 * struct mf_repair - an interface's frames for which no receipt has come
 * @frames: in the order that they were sent; its lock covers the rest
 * @alarm: for the end of the first
 */
struct mf_repair {
	struct sk_buff_head frames;
	struct mf_alarm alarm;
};

void mf_repair_init(struct mf_repair *repair);
void mf_repair_exit(struct mf_repair *repair);
void mf_repair_keep(const struct mf_packet *pkt, struct mf_iface *out, struct sk_buff *frame);
void mf_repair_settle(struct mf_iface *iface, const u8 *from, const __be16 *tags);

/* Behind a longer queue no frame is sent again, so repairs do not add to an overload. */
static inline u32 mf_repair_kept_us(const struct mf_net *mn)
{
	return 2 * mf_longest_wait_us(mn);
}

#endif /* _MANETFWD_MCAST_REPAIR_H */
