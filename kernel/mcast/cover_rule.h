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
 * reaches target i with @reach[i] percent, but with at most @max_reach.
 */
static inline void mf_cover_account(u16 *miss_probability, const u8 *reach, unsigned int n,
				    u32 max_reach)
{
	while (n--) {
		u32 share = reach[n] & ~MANETFWD_REACH_REPEAT;

		if (share > max_reach)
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

/* Return: the expected number of targets that our frame would newly reach; 0 if too few. */
static inline u32 mf_cover_gain(const u16 *miss_probability, const u8 *own_reach, unsigned int n,
				bool repeat)
{
	bool enough = false;
	u32 sum = 0;

	while (n--) {
		u32 gain = miss_probability[n] * (u32)(own_reach[n] & ~MANETFWD_REACH_REPEAT) / 100;

		if (repeat && !(own_reach[n] & MANETFWD_REACH_REPEAT))
			continue;
		enough |= gain >= MF_COVER_MIN_GAIN;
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
	if (load >= MF_COVER_LOAD_HIGH)
		return wait / 4;
	if (load <= MF_COVER_LOAD_LOW)
		return wait;
	return wait - wait * 3 * (load - MF_COVER_LOAD_LOW) /
		      (4 * (MF_COVER_LOAD_HIGH - MF_COVER_LOAD_LOW));
}

/* A multicast frame's time on the air. @len is at most 65535, and @kbits at least 10. */
static inline u32 mf_frame_us(u32 len, u32 kbits)
{
	return MF_FRAME_OVERHEAD_US + (len + MF_FRAME_OVERHEAD_BYTES) * 8000 / kbits;
}

/* Whether @count unicast frames take no more airtime than @sends multicast ones. */
static inline bool mf_unicast_is_cheaper(u32 count, u32 len, u32 kbits, u32 sends)
{
	return count * (MF_UNICAST_OVERHEAD_US + len * (8000 / MF_UNICAST_SPEEDUP) / kbits) <=
	       sends * mf_frame_us(len, kbits);
}

#endif /* _MANETFWD_MCAST_COVER_RULE_H */
