/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * Frames that wait on an interface, each with a deadline, behind one timer. Jitter, cover,
 * repair, summaries, pacing and the backlog have such queues, and say what a deadline means.
 * Standby uses that of jitter.
 */
#ifndef _MANETFWD_MCAST_SEND_HOLD_H
#define _MANETFWD_MCAST_SEND_HOLD_H

#include "base/alarm.h"
#include "mcast/packet/packet.h"

struct mf_cover_state;

/**
 * struct mf_hold - a holding queue
 * @iface: the interface
 * @expire: serves what is due and sets @alarm again; called in softirq, under RCU, unlocked
 * @bytes: the namespace's count that its frames are charged to
 * @lock: covers the rest, and whatever else the owner says
 * @frames: whole frames that have passed the host's policy, in order of arrival
 * @alarm: goes off by the earliest deadline
 */
struct mf_hold {
	struct mf_iface *iface;
	void (*expire)(struct mf_hold *hold);
	atomic_t *bytes;
	spinlock_t lock; /* the fields below */
	struct sk_buff_head frames;
	struct mf_alarm alarm;
};

/**
 * struct mf_held - what is kept with a frame, in its control buffer
 * @due: its deadline
 * @identity: its packet's digest; for cover, standby and pacing
 * @flow: the same for all packets of one flow; for cover and repair
 * @bytes: what it is charged
 * @sends: how often it has been sent; for cover, repair and summaries
 * @heavy: repair: as its packet's
 * @cover: cover's own
 * @standby: jitter: it is standby's, and counts as forwarded only when it leaves
 * @queue: repair: the same for frames that the device keeps in order
 * @tag: repair and summaries: its mf_receipt_tag()
 * @listed_from_us: summaries: when it is first listed, as a wrapping time
 * @answered_us: summaries: when a request for it was last answered to all, likewise; or 0
 * @origin: pacing: its packet's
 * @own: pacing: its sender on this host has chosen the interface
 * @starts_key: pacing: it is the first of a key picture
 */
struct mf_held {
	ktime_t due;
	u64 identity;
	u32 flow;
	u32 bytes;
	u8 sends;
	bool heavy;
	union {
		struct mf_cover_state *cover;
		bool standby;
		struct {
			union {
				u32 queue;
				u32 listed_from_us;
			};
			u32 answered_us;
			__be16 tag;
		};
		struct {
			u8 origin;
			bool own;
			bool starts_key;
		};
	};
};

static inline struct mf_held *mf_held(const struct sk_buff *frame)
{
	BUILD_BUG_ON(sizeof(struct mf_held) > sizeof(frame->cb));
	return (struct mf_held *)frame->cb;
}

/* No frame waits for longer at once, so that every router still remembers its packet. */
static inline u32 mf_longest_wait_us(const struct mf_net *mn)
{
	return mf_config(mn)->settings.dpd_lifetime * (USEC_PER_MSEC / MF_LONGEST_WAIT_DIVISOR);
}

void __mf_hold_init(struct mf_hold *hold, struct mf_iface *iface, atomic_t *bytes,
		    void (*expire)(struct mf_hold *hold));

/* Each caller's lock gets a lockdep class of its own, since cover's is held round jitter's. */
#define mf_hold_init(hold, ...) ({		\
	struct mf_hold *__hold = (hold);	\
						\
	__mf_hold_init(__hold, __VA_ARGS__);	\
	spin_lock_init(&__hold->lock);		\
})

/* The packet path can no longer reach @hold. The owner then takes out what is left. */
static inline void mf_hold_stop(struct mf_hold *hold)
{
	hrtimer_cancel(&hold->alarm.timer);
}

/* For all but jitter. Other CPUs may each add a frame meanwhile. */
static inline bool mf_hold_has_room(const struct mf_hold *hold, const struct sk_buff *frame,
				    u32 max_frames)
{
	return skb_queue_len(&hold->frames) < max_frames &&
	       atomic_read(hold->bytes) + frame->truesize <= MF_KEPT_BYTES;
}

/* Under the lock. */
void mf_hold_add(struct mf_hold *hold, struct sk_buff *frame);
void mf_hold_push(struct mf_hold *hold, struct sk_buff *frame, u32 max_frames);
void mf_hold_remove(struct mf_hold *hold, struct sk_buff *frame);
void mf_hold_set_due(struct mf_hold *hold, struct sk_buff *frame, ktime_t due);
struct sk_buff *mf_hold_take_due(struct mf_hold *hold, ktime_t now);
struct sk_buff *mf_hold_earliest(struct mf_hold *hold);
void mf_hold_rearm(struct mf_hold *hold, const struct sk_buff *next);

void mf_hold_sweep(struct mf_hold *hold);
void mf_hold_purge(struct mf_hold *hold);
struct sk_buff *mf_hold_copy(struct sk_buff *frame, const struct mf_iface *in);
enum mf_counter mf_hold_transmit(struct mf_hold *hold, struct sk_buff *frame);

#endif /* _MANETFWD_MCAST_SEND_HOLD_H */
