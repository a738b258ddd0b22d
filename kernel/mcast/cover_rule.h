/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * The arithmetic of the cover rule: docs/reference/relays.md. It reads no clock and takes no lock.
 */
#ifndef _MANETFWD_MCAST_COVER_RULE_H
#define _MANETFWD_MCAST_COVER_RULE_H

#include <linux/manetfwd.h>
#include <linux/types.h>

#include "mcast/tuning.h"

/*
 * Lowers each target's probability of having missed a packet, for one frame that was sent. It
 * reaches target i with @reach[i] percent, but those of @doubted with at most @max_reach.
 */
static inline void mf_cover_account(u16 *miss_probability, const u8 *reach, unsigned int n,
				    u64 doubted, u32 max_reach)
{
	while (n--) {
		u32 share = reach[n] & ~MANETFWD_REACH_REPEAT;

		if (share > max_reach && doubted >> n & 1)
			share = max_reach;
		miss_probability[n] = (u16)(miss_probability[n] * (100U - share) / 100);
	}
}

/* Return: those of the targets @set whose probability of having missed is @least or more. */
static inline u64 mf_cover_may_miss(const u16 *miss_probability, unsigned int n, u64 set, u32 least)
{
	while (n--)
		if (miss_probability[n] < least)
			set &= ~(1ULL << n);
	return set;
}

/*
 * Return: the price of airtime, as the probability that a multicast frame must have of bringing
 * some target the packet. With @load percent of the channel in use, a frame does more harm, and
 * a summary soon follows.
 */
static inline u32 mf_cover_price(u32 load)
{
	u32 price = MF_COVER_MIN_GAIN + MF_COVER_MIN_GAIN * load / MF_COVER_HALF_WAIT_LOAD;

	return price < MF_COVER_MAX_PRICE ? price : MF_COVER_MAX_PRICE;
}

/* Return: the expected number of targets that our frame would newly reach; 0 if too few. */
static inline u32 mf_cover_gain(const u16 *miss_probability, const u8 *own_reach, unsigned int n,
				bool repeat, u32 price)
{
	bool enough = false;
	u32 sum = 0;

	while (n--) {
		u32 gain = miss_probability[n] * (u32)(own_reach[n] & ~MANETFWD_REACH_REPEAT) / 100;

		if (repeat && !(own_reach[n] & MANETFWD_REACH_REPEAT))
			continue;
		enough |= gain >= price;
		sum += gain;
	}
	return enough ? sum : 0;
}

/* Return: the backoff, in 256ths of a frame time. The router with the highest gain sends first. */
static inline u32 mf_cover_wait(u32 gain, bool repeat, u8 backoff_seed, u32 load)
{
	u32 wait;

	if (repeat)
		return MF_COVER_REPEAT_WAIT * (256 + backoff_seed / 2U);
	wait = MF_COVER_WAIT * (256U + backoff_seed) * MF_COVER_SURE / (MF_COVER_SURE / 2 + gain);
	return wait * MF_COVER_HALF_WAIT_LOAD / (MF_COVER_HALF_WAIT_LOAD + load);
}

/* A multicast frame's time on the air. @len is at most 65535, and @kbits at least 10. */
static inline u32 mf_frame_us(u32 len, u32 kbits)
{
	return MF_FRAME_OVERHEAD_US + (len + MF_FRAME_OVERHEAD_BYTES) * 8000 / kbits;
}

/* Likewise for a unicast frame and its acknowledgment. */
static inline u32 mf_unicast_us(u32 len, u32 kbits)
{
	return MF_UNICAST_OVERHEAD_US + (len + MF_FRAME_OVERHEAD_BYTES) * 8000 / kbits;
}

/* The time in a queue that streams may cause at one hop, without making voice late. */
static inline u32 mf_queue_target_us(u32 kbits)
{
	u32 frames_us = MF_CONGESTION_TARGET_FRAMES * mf_frame_us(1500, kbits);

	return frames_us > MF_CONGESTION_TARGET_US ? frames_us : MF_CONGESTION_TARGET_US;
}

/*
 * Counts a packet in its flow's *@busy_until_us, a token bucket that is kept as a wrapping time.
 * Return: whether the flow is at most @burst_us ahead of a light one's rate. A lone packet is.
 */
static inline bool mf_is_light(u32 *busy_until_us, u32 now_us, u32 len, u32 kbits, u32 burst_us)
{
	u32 by_airtime = mf_frame_us(len, kbits) * MF_LIGHT_CHANNEL_DIVISOR;
	u32 by_bits = len * 8000 / MF_LIGHT_KBITS, most = 2 * burst_us;
	u32 before = *busy_until_us - now_us, after;

	if (before > most)
		before = 0;
	after = before + (by_airtime < by_bits ? by_airtime : by_bits);
	*busy_until_us = now_us + (after < most ? after : most);
	return !before || after <= burst_us;
}

#endif /* _MANETFWD_MCAST_COVER_RULE_H */
