/* SPDX-License-Identifier: GPL-2.0-only */
/* Forwarding jitter (RFC 5148), so that neighbours do not all relay in the same instant. */
#ifndef _MANETFWD_MCAST_JITTER_H
#define _MANETFWD_MCAST_JITTER_H

#include "base/alarm.h"
#include "core/iface.h"

/**
 * struct mf_jitter - an interface's waiting frames
 * @iface: the interface
 * @lock: covers the rest
 * @frames: first in, first out, so that every flow keeps its order
 * @alarm: for the first of them
 * @last: the deadline of the newest
 * @busy: some CPU is sending them
 * @hurry: memory is short, so they go without waiting until none is left
 */
struct mf_jitter {
	struct mf_iface *iface;
	spinlock_t lock; /* the fields below */
	struct sk_buff_head frames;
	struct mf_alarm alarm;
	ktime_t last;
	bool busy;
	bool hurry;
};

bool mf_jitter_applies(const struct mf_iface *iface);
u32 mf_jitter_default_us(u32 kbits);
u32 mf_jitter_us(const struct mf_iface *iface);
u32 mf_iface_bitrate(const struct mf_iface *iface);
void mf_jitter_init(struct mf_jitter *jitter, struct mf_iface *iface);
void mf_jitter_exit(struct mf_jitter *jitter);
enum mf_counter mf_jitter_queue(struct mf_jitter *jitter, struct sk_buff *skb, u32 max_us);
enum mf_counter mf_jitter_hold(struct mf_jitter *jitter, struct sk_buff *skb, ktime_t due,
			       u64 name);
void mf_jitter_mute(struct mf_jitter *jitter);
void mf_jitter_flush(struct mf_jitter *jitter, ktime_t now);
bool mf_jitter_cancel(struct mf_jitter *jitter, u64 identity);

/* No packet is held for longer at once, so that every router still remembers it. */
static inline u32 mf_longest_wait_us(const struct mf_net *mn)
{
	return mf_config(mn)->settings.dpd_lifetime * (USEC_PER_MSEC / 16);
}

#endif /* _MANETFWD_MCAST_JITTER_H */
