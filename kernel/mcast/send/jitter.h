/* SPDX-License-Identifier: GPL-2.0-only */
/* Forwarding jitter (RFC 5148), so that neighbours do not all relay in the same instant. */
#ifndef _MANETFWD_MCAST_SEND_JITTER_H
#define _MANETFWD_MCAST_SEND_JITTER_H

#include "mcast/send/hold.h"

/**
 * struct mf_jitter - an interface's delayed frames, under the lock of @hold
 * @hold: first in, first out, so that every flow keeps its order
 * @sending: some CPU is sending them
 * @draining: memory is short, so they go without waiting until none is left
 */
struct mf_jitter {
	struct mf_hold hold;
	bool sending;
	bool draining;
};

bool mf_jitter_applies(const struct mf_iface *iface);
u32 mf_jitter_default_us(u32 kbits);
u32 mf_jitter_us(const struct mf_iface *iface);
void mf_jitter_init(struct mf_jitter *jitter, struct mf_iface *iface);
void mf_jitter_exit(struct mf_jitter *jitter);
enum mf_counter mf_jitter_send(struct mf_iface *out, struct sk_buff *frame);
enum mf_counter mf_jitter_send_at(struct mf_jitter *jitter, struct sk_buff *frame, ktime_t due,
				  const struct mf_packet *standby);
void mf_jitter_defer_alarm(struct mf_jitter *jitter);
void mf_jitter_flush(struct mf_jitter *jitter, ktime_t now);
bool mf_jitter_cancel(struct mf_jitter *jitter, u64 identity);

#endif /* _MANETFWD_MCAST_SEND_JITTER_H */
