/* SPDX-License-Identifier: GPL-2.0-only */
/* Forwarding jitter (RFC 5148), so that neighbours do not all relay in the same instant. */
#ifndef _MANETFWD_MCAST_JITTER_H
#define _MANETFWD_MCAST_JITTER_H

#include <linux/hrtimer.h>
#include <linux/skbuff.h>

#include "counters.h"

struct mf_iface;

/**
 * struct mf_jitter - an interface's waiting frames
 * @queue: first in, first out, so that every flow keeps its order; its lock covers all
 * @timer: sends them
 * @hurry: memory is short, so they go without waiting until none is left
 */
struct mf_jitter {
	struct sk_buff_head queue;
	struct hrtimer timer;
	bool hurry;
};

void mf_jitter_init(struct mf_jitter *jitter);
void mf_jitter_exit(struct mf_iface *iface);
enum mf_counter mf_jitter_queue(struct mf_iface *iface, struct sk_buff *skb, u32 max_us);

#endif /* _MANETFWD_MCAST_JITTER_H */
