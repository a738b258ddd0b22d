/* SPDX-License-Identifier: GPL-2.0-only */
/* Keeps streams out of a radio's queue while it is slow to empty, so that light flows go first. */
#ifndef _MANETFWD_MCAST_SEND_BACKLOG_H
#define _MANETFWD_MCAST_SEND_BACKLOG_H

#include "mcast/send/hold.h"

/**
 * struct mf_in_device - the frames of one kind that a device has been given
 * @socket: sends nothing, but is charged with each frame until the device frees it
 * @charged: all that it has been charged, wrapping; needs no lock
 * @freed: how much of that had been freed at the latest look
 * @moved: when that last grew, or nothing was left to free
 */
struct mf_in_device {
	struct socket *socket;
	atomic_t charged;
	u32 freed;
	ktime_t moved;
};

/**
 * struct mf_backlog - what one interface has yet to send, under the lock of @hold
 * @hold: the frames of streams that wait for the device
 * @light: the frames of light flows that it has
 * @heavy: those of streams
 * @sampled: when the latest of @samples was taken
 * @samples: @heavy's @freed then, and the time before
 * @light_deferred: the device keeps @light's frames back, as it does for a station that sleeps
 */
struct mf_backlog {
	struct mf_hold hold;
	struct mf_in_device light;
	struct mf_in_device heavy;
	ktime_t sampled;
	u32 samples[2];
	bool light_deferred;
};

int mf_backlog_init(struct mf_backlog *backlog, struct mf_iface *iface);
void mf_backlog_exit(struct mf_backlog *backlog);
void mf_backlog_count_light(struct mf_iface *out, struct sk_buff *frame);
bool mf_backlog_is_behind(struct mf_iface *out, const struct sk_buff *frame);
u32 mf_backlog_delay_us(struct mf_iface *out);
enum mf_counter mf_backlog_send(struct mf_iface *out, struct sk_buff *frame, bool heavy);

#endif /* _MANETFWD_MCAST_SEND_BACKLOG_H */
