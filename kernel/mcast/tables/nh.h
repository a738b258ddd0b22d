/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * NH, the inner hash of UMAC (RFC 4418 section 5.2.2). NH costs one
 * multiplication for two words, and whoever lacks the key makes two inputs of one
 * length collide with probability 2^-w for w-bit words. A 32-bit CPU makes two passes
 * with the key shifted, which squares that. The digest never leaves this machine, so
 * word size and byte order are the CPU's own, and it need not be a MAC.
 */
#ifndef _MANETFWD_MCAST_TABLES_NH_H
#define _MANETFWD_MCAST_TABLES_NH_H

#include <linux/hash.h>
#include <linux/math64.h>
#include <linux/siphash.h>

#define MF_NH_UNIT	16	/* bytes that one step takes */
#define MF_NH_BLOCK	2048	/* bytes that the key covers; more are chained */

struct mf_digest_key {
	siphash_key_t sip;
	u64 fold[4];
	/* One unit more, for the shifted second pass of a 32-bit CPU. */
	unsigned long nh[(MF_NH_BLOCK + MF_NH_UNIT) / sizeof(long)];
};

/*
 * Folds 128 bits into 64 by multiply-shift: the top half of a sum of products with
 * 128-bit keys, which is a universal hash too. The last steps are a bijection. They
 * keep a counter in the payload from stepping evenly through the table.
 */
static inline u64 mf_fold(u64 low, u64 high, const struct mf_digest_key *key)
{
	u64 top = mul_u64_u64_shr(low, key->fold[0], 64) + low * key->fold[1] +
		  mul_u64_u64_shr(high, key->fold[2], 64) + high * key->fold[3];

	top = (top ^ top >> 32) * GOLDEN_RATIO_64;
	return top ^ top >> 32;
}

#if BITS_PER_LONG == 64 && defined(__SIZEOF_INT128__)

struct mf_nh {
	u64 low;
	u64 high;
};

static __always_inline void mf_nh_step(struct mf_nh *sum, const u8 *data, const unsigned long *key)
{
	const u64 *m = (const u64 *)data;
	__uint128_t product = get_unaligned(m) + key[0];
	u64 carry;

	product *= get_unaligned(m + 1) + key[1];
	carry = check_add_overflow(sum->low, (u64)product, &sum->low);
	sum->high += (u64)(product >> 64) + carry;
	/* Left to itself, GCC adds the products in pairs and runs out of registers. */
	OPTIMIZER_HIDE_VAR(sum->high);
}

static inline u64 mf_nh_finish(struct mf_nh sum, u64 chain, const struct mf_digest_key *key)
{
	return mf_fold(sum.low + chain, sum.high, key);
}

#else

struct mf_nh {
	u64 pass[2];
};

static __always_inline void mf_nh_step(struct mf_nh *sum, const u8 *data,
				       const unsigned long *words)
{
	const u32 *m = (const u32 *)data, *key = (const u32 *)words;
	u32 a = get_unaligned(m), b = get_unaligned(m + 1);
	u32 c = get_unaligned(m + 2), d = get_unaligned(m + 3);

	sum->pass[0] += (u64)(a + key[0]) * (b + key[1]) + (u64)(c + key[2]) * (d + key[3]);
	sum->pass[1] += (u64)(a + key[4]) * (b + key[5]) + (u64)(c + key[6]) * (d + key[7]);
}

static inline u64 mf_nh_finish(struct mf_nh sum, u64 chain, const struct mf_digest_key *key)
{
	return mf_fold(sum.pass[0] + chain, sum.pass[1], key);
}

#endif

#define MF_NH_WORDS (MF_NH_UNIT / sizeof(long))

/* Adds @len bytes, a multiple of MF_NH_UNIT, to @total. */
static inline void mf_nh_add(struct mf_nh *total, const u8 *data, size_t len,
			     const unsigned long *key)
{
	struct mf_nh sum = *total;

	for (; len >= 4 * MF_NH_UNIT; len -= 4 * MF_NH_UNIT) {
		mf_nh_step(&sum, data, key);
		mf_nh_step(&sum, data + MF_NH_UNIT, key + MF_NH_WORDS);
		mf_nh_step(&sum, data + 2 * MF_NH_UNIT, key + 2 * MF_NH_WORDS);
		mf_nh_step(&sum, data + 3 * MF_NH_UNIT, key + 3 * MF_NH_WORDS);
		data += 4 * MF_NH_UNIT;
		key += 4 * MF_NH_WORDS;
	}
	for (; len; len -= MF_NH_UNIT, data += MF_NH_UNIT, key += MF_NH_WORDS)
		mf_nh_step(&sum, data, key);
	*total = sum;
}

/*
 * Adds the last @len bytes before @end as a unit, with zeros in front. The preamble holds the
 * length, so those cannot pass for data. A whole unit before @end must be there to be read.
 */
static inline void mf_nh_tail(struct mf_nh *sum, const u8 *end, size_t len,
			      const unsigned long *key)
{
	static const u8 keep[2 * MF_NH_UNIT] = { [MF_NH_UNIT ... 2 * MF_NH_UNIT - 1] = 0xff };
	const unsigned long *data = (const unsigned long *)(end - MF_NH_UNIT);
	const unsigned long *mask = (const unsigned long *)(keep + len);
	unsigned long unit[MF_NH_WORDS];
	unsigned int i;

	for (i = 0; i < MF_NH_WORDS; i++)
		unit[i] = get_unaligned(data + i) & get_unaligned(mask + i);
	mf_nh_step(sum, (const u8 *)unit, key);
}

#endif /* _MANETFWD_MCAST_TABLES_NH_H */
