/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * The arithmetic of the cover rule: docs/reference/relays.md. It reads no clock and takes no lock.
 */
#ifndef _MANETFWD_MCAST_COVER_RULE_H
#define _MANETFWD_MCAST_COVER_RULE_H

#include <linux/manetfwd.h>
#include <linux/types.h>

/* A probability of 1. */
#define MF_COVER_SURE		10000U
/* A transmission must have this chance to bring some target the packet. */
#define MF_COVER_WORTH		1000U
#define MF_COVER_SENDS		3
/* In frame times. A repeat waits for a fade to pass, and for the targets to be heard. */
#define MF_COVER_WAIT		34U
#define MF_COVER_REPEAT_WAIT	50U
/*
 * Percentages of the channel's time. Past the first, waits shrink and repeats stop. Past the
 * second, more is lost to collisions than the links' figures know of, so the relay set decides.
 */
#define MF_COVER_CALM		6U
#define MF_COVER_CROWDED	12U

/*
 * A gate's neighbours hear nobody else, and pass their losses on. So some collisions are reckoned
 * with on the best of links, and a small chance is worth a repeat.
 */
#define MF_COVER_NAMED_REACH	94U
#define MF_COVER_NAMED_WORTH	200U

/* A frame has been sent that reaches the targets by @reach, but none by more than @most. */
static inline void mf_cover_account(u16 *lacks, const u8 *reach, unsigned int n, u32 most)
{
	while (n--) {
		u32 share = reach[n] & ~MANETFWD_REACH_REPEAT;

		lacks[n] = (u16)(lacks[n] * (100U - (share < most ? share : most)) / 100);
	}
}

static inline bool mf_cover_is_lacked(const u16 *lacks, unsigned int n)
{
	while (n--)
		if (lacks[n] >= MF_COVER_NAMED_WORTH)
			return true;
	return false;
}

/* Return: how many targets a frame of ours should bring the packet; 0 if it is not worth it. */
static inline u32 mf_cover_gain(const u16 *lacks, const u8 *own, unsigned int n, bool repeat)
{
	bool worth = false;
	u32 sum = 0;

	while (n--) {
		u32 chance = lacks[n] * (u32)(own[n] & ~MANETFWD_REACH_REPEAT) / 100;

		if (repeat && !(own[n] & MANETFWD_REACH_REPEAT))
			continue;
		worth |= chance >= MF_COVER_WORTH;
		sum += chance;
	}
	return worth ? sum : 0;
}

/* Return: 256ths of a frame time. The router with most to bring speaks first. */
static inline u32 mf_cover_wait(u32 gain, bool repeat, u8 luck, u32 load)
{
	u32 wait;

	if (repeat)
		return MF_COVER_REPEAT_WAIT * (256 + luck / 2U);
	wait = MF_COVER_WAIT * (256U + luck) * MF_COVER_SURE / (MF_COVER_SURE / 2 + gain);
	if (load >= MF_COVER_CROWDED)
		return wait / 4;
	if (load <= MF_COVER_CALM)
		return wait;
	return wait - wait * 3 * (load - MF_COVER_CALM) / (4 * (MF_COVER_CROWDED - MF_COVER_CALM));
}

/* With 802.11's preamble and header. @len is at most 65535, and @kbits at least 10. */
static inline u32 mf_frame_us(u32 len, u32 kbits)
{
	return 100 + (len + 22) * 8000 / kbits;
}

#endif /* _MANETFWD_MCAST_COVER_RULE_H */
