/* SPDX-License-Identifier: GPL-2.0-only */
#ifndef _MANETFWD_BASE_BUCKET_H
#define _MANETFWD_BASE_BUCKET_H

#include <linux/overflow.h>
#include <linux/time64.h>

/* In these units a nanosecond earns the rate itself, so nothing is divided. */
#define MF_BUCKET_TOKEN (1000ULL * NSEC_PER_SEC)

/* A token bucket. All zeros is a full one. The owner provides the lock. */
struct mf_bucket {
	u64 spent;
	u64 stamp;
};

/**
 * mf_bucket_take() - take a token if there is one
 * @bucket: the bucket
 * @rate: thousandths of a token a second
 * @depth: tokens in a full bucket
 * @now: monotonic nanoseconds
 *
 * Return: whether there was one.
 */
static inline bool mf_bucket_take(struct mf_bucket *bucket, u32 rate, u32 depth, u64 now)
{
	u64 earned;

	if (check_mul_overflow(now - bucket->stamp, (u64)rate, &earned) || earned > bucket->spent)
		earned = bucket->spent;
	bucket->spent -= earned;
	bucket->stamp = now;
	if (bucket->spent + MF_BUCKET_TOKEN > depth * MF_BUCKET_TOKEN)
		return false;
	bucket->spent += MF_BUCKET_TOKEN;
	return true;
}

#endif /* _MANETFWD_BASE_BUCKET_H */
