// SPDX-License-Identifier: GPL-2.0-only
/*
 * The fast digest is NH, the inner hash of UMAC (RFC 4418 section 5.2.2). NH costs one
 * multiplication for two words, and whoever lacks the key makes two inputs of one
 * length collide with probability 2^-w for w-bit words. A 32-bit CPU makes two passes
 * with the key shifted, which squares that. The digest never leaves this machine, so
 * word size and byte order are the CPU's own, and it need not be a MAC.
 *
 * SHA-1 and MD5 are finished with SipHash: RFC 6621's "internal hash".
 */
#include <crypto/hash.h>
#include <linux/hash.h>
#include <linux/manetfwd.h>
#include <linux/math64.h>

#include "mcast/tables/digest.h"

/*
 * Folds 128 bits into 64 by multiply-shift: the top half of a sum of products with
 * 128-bit keys, which is a universal hash too. The last steps are a bijection. They
 * keep a counter in the payload from stepping evenly through the table.
 */
static u64 mf_fold(u64 low, u64 high, const struct mf_digest_key *key)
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

static u64 mf_nh_finish(struct mf_nh sum, u64 chain, const struct mf_digest_key *key)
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

static u64 mf_nh_finish(struct mf_nh sum, u64 chain, const struct mf_digest_key *key)
{
	return mf_fold(sum.pass[0] + chain, sum.pass[1], key);
}

#endif

#define MF_NH_WORDS (MF_NH_UNIT / sizeof(long))

/* Adds @len bytes, a multiple of MF_NH_UNIT, to @total. */
static void mf_nh_add(struct mf_nh *total, const u8 *data, size_t len, const unsigned long *key)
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
static void mf_nh_tail(struct mf_nh *sum, const u8 *end, size_t len, const unsigned long *key)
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

/* The usual packet: in one piece, with nothing to leave out, and within one block. */
static u64 mf_digest_linear(const struct mf_digest_key *key, const struct mf_digest_input *in)
{
	size_t len = in->headers->len - in->start, whole = round_down(len, MF_NH_UNIT);
	const unsigned long *words = key->nh + in->preamble_len / sizeof(long);
	const u8 *data = skb_network_header(in->skb) + in->start;
	struct mf_nh sum = {};

	mf_nh_add(&sum, in->preamble, in->preamble_len, key->nh);
	mf_nh_add(&sum, data, whole, words);
	if (len != whole)
		mf_nh_tail(&sum, data + len, len - whole, words + whole / sizeof(long));
	return mf_nh_finish(sum, 0, key);
}

/* Any other packet is fed piece by piece, to NH or to the crypto API. */
struct mf_stream {
	const struct mf_digest_key *key;
	struct shash_desc *desc;
	struct mf_nh sum;
	u64 chain;
	unsigned int done;	/* bytes of this block in the sum */
	unsigned int held;	/* bytes in the unit */
	u8 unit[MF_NH_UNIT];
};

static void mf_stream_units(struct mf_stream *s, const u8 *data, unsigned int len)
{
	while (len) {
		unsigned int part;

		if (s->done == MF_NH_BLOCK) {
			s->chain = mf_nh_finish(s->sum, s->chain, s->key);
			s->sum = (struct mf_nh){};
			s->done = 0;
		}
		part = min(len, MF_NH_BLOCK - s->done);
		mf_nh_add(&s->sum, data, part, s->key->nh + s->done / sizeof(long));
		s->done += part;
		data += part;
		len -= part;
	}
}

static void mf_stream_bytes(struct mf_stream *s, const u8 *data, unsigned int len)
{
	if (IS_REACHABLE(CONFIG_CRYPTO_HASH) && s->desc) {
		crypto_shash_update(s->desc, data, len);
		return;
	}

	while (len) {
		unsigned int part = round_down(len, MF_NH_UNIT);

		if (part && !s->held) {
			mf_stream_units(s, data, part);
		} else {
			part = min(len, MF_NH_UNIT - s->held);
			memcpy(s->unit + s->held, data, part);
			s->held = (s->held + part) % MF_NH_UNIT;
			if (!s->held)
				mf_stream_units(s, s->unit, MF_NH_UNIT);
		}
		data += part;
		len -= part;
	}
}

static void mf_stream_range(struct mf_stream *s, struct sk_buff *skb, unsigned int start,
			    unsigned int end)
{
	unsigned int base = skb_network_offset(skb), done = 0, len;
	struct skb_seq_state state __uninitialized;
	const u8 *data;

	skb_prepare_seq_read(skb, base + start, base + end, &state);
	while ((len = skb_seq_read(done, &data, &state))) {
		/* A piece may run past the end that was asked for. */
		len = min(len, end - start - done);
		mf_stream_bytes(s, data, len);
		done += len;
	}
	skb_abort_seq_read(&state);
}

static void mf_stream_packet(struct mf_stream *s, const struct mf_digest_input *in)
{
	const struct mf_headers *h = in->headers;
	unsigned int i, at = in->start;

	mf_stream_bytes(s, in->preamble, in->preamble_len);
	for (i = 0; i < h->n_gaps && at < h->len; i++) {
		mf_stream_range(s, in->skb, at, h->gaps[i].start);
		at = h->gaps[i].end;
	}
	mf_stream_range(s, in->skb, at, h->len);
}

static noinline_for_stack u64 mf_digest_pieces(const struct mf_digest_key *key,
					       const struct mf_digest_input *in)
{
	struct mf_stream s = { .key = key };

	mf_stream_packet(&s, in);
	if (s.held) {
		u8 unit[MF_NH_UNIT] = {};

		memcpy(unit + MF_NH_UNIT - s.held, s.unit, s.held);
		mf_stream_units(&s, unit, MF_NH_UNIT);
	}
	return mf_nh_finish(s.sum, s.chain, key);
}

static noinline_for_stack u64 mf_digest_shash(const struct mf_digest_key *key,
					      struct crypto_shash *shash,
					      const struct mf_digest_input *in)
{
	u8 digest[HASH_MAX_DIGESTSIZE] __aligned(SIPHASH_ALIGNMENT);
	SHASH_DESC_ON_STACK(desc, shash);
	struct mf_stream s = { .desc = desc };

	desc->tfm = shash;
	crypto_shash_init(desc);
	mf_stream_packet(&s, in);
	crypto_shash_final(desc, digest);
	return siphash(digest, crypto_shash_digestsize(shash), &key->sip);
}

/* The result does not depend on how the skb holds the bytes. */
u64 mf_digest(const struct mf_digest_key *key, struct crypto_shash *shash,
	      const struct mf_digest_input *in)
{
	const struct mf_headers *h = in->headers;

	if (likely(!shash && !h->n_gaps && !skb_is_nonlinear(in->skb) &&
		   h->len >= MF_NH_UNIT && h->len <= MF_NH_BLOCK - MF_PREAMBLE_MAX))
		return mf_digest_linear(key, in);
	if (IS_REACHABLE(CONFIG_CRYPTO_HASH) && shash)
		return mf_digest_shash(key, shash, in);
	return mf_digest_pieces(key, in);
}

/* Return: what mf_digest() needs for an &enum manetfwd_hash: NULL for the fast one. */
struct crypto_shash *mf_digest_alloc(unsigned int hash)
{
	if (hash == MANETFWD_HASH_FAST)
		return NULL;
	if (!IS_REACHABLE(CONFIG_CRYPTO_HASH))
		return ERR_PTR(-EOPNOTSUPP);
	return crypto_alloc_shash(hash == MANETFWD_HASH_SHA1 ? "sha1" : "md5", 0, 0);
}

void mf_digest_free(struct crypto_shash *shash)
{
	if (IS_REACHABLE(CONFIG_CRYPTO_HASH) && shash)
		crypto_free_shash(shash);
}
