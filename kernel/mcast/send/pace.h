/* SPDX-License-Identifier: GPL-2.0-only */
/* Pacing and shedding of streams, on the interface by which they enter the mesh. */
#ifndef _MANETFWD_MCAST_SEND_PACE_H
#define _MANETFWD_MCAST_SEND_PACE_H

#include "mcast/send/hold.h"

/**
 * struct mf_stream - a heavy flow on one interface, under the lock of @hold
 * @hold: its frames, each due by the time at which it is of no more use
 * @flow: its flow's number plus 1; 0 while the slot has never been used
 * @arrived: when the latest frame came
 * @sent: when the latest left
 * @next_send: when the next may leave
 * @since: the start of the time in which @bytes have come
 * @bytes: for its mean rate
 * @bytes_sent: those of them that were not shed
 * @congested: when a queue on its way was last reported
 * @congested_since: when those reports began
 * @paused: when it last began to pause for that
 * @queued_msecs: the latest report's, once they have lasted
 * @picture: the bytes of the latest picture so far
 * @picture_frames: its frames
 * @mean_picture: of all pictures
 * @key_at: when the latest key picture came
 * @resumes: it is shed until the first key picture after this; or that is when it came
 * @cuts: how often in a row it has been shed soon after it resumed
 * @cut: it is being shed
 */
struct mf_stream {
	struct mf_hold hold;
	u32 flow;
	ktime_t arrived;
	ktime_t sent;
	ktime_t next_send;
	ktime_t since;
	u32 bytes;
	u32 bytes_sent;
	ktime_t congested;
	ktime_t congested_since;
	ktime_t paused;
	u32 queued_msecs;
	u32 picture;
	u32 picture_frames;
	u32 mean_picture;
	ktime_t key_at;
	ktime_t resumes;
	u8 cuts;
	bool cut;
};

struct mf_streams {
	struct mf_stream slot[MF_PACE_STREAMS];
};

void mf_streams_init(struct mf_streams *streams, struct mf_iface *iface);
void mf_streams_exit(struct mf_streams *streams);
void mf_pace_send(const struct mf_packet *pkt, struct mf_iface *out, struct sk_buff *frame,
		  bool own);
void mf_pace_slow_down(struct mf_iface *out, const struct mf_flow *flow, u32 queued_msecs);

#endif /* _MANETFWD_MCAST_SEND_PACE_H */
