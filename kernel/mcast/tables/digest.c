// SPDX-License-Identifier: GPL-2.0-only
/* The fast digest is NH: see nh.h. SHA-1 and MD5 end with SipHash, RFC 6621's "internal hash". */
#include <crypto/hash.h>
#include <linux/manetfwd.h>

#include "mcast/tables/digest.h"

/* A packet is fed piece by piece, to NH or to the crypto API. */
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

static u64 mf_digest_pieces(const struct mf_digest_key *key, const struct mf_digest_input *in)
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

static u64 mf_digest_shash(const struct mf_digest_key *key, struct crypto_shash *shash,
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

u64 mf_digest_slow(const struct mf_digest_key *key, struct crypto_shash *shash,
		   const struct mf_digest_input *in)
{
	if (IS_REACHABLE(CONFIG_CRYPTO_HASH) && shash)
		return mf_digest_shash(key, shash, in);
	return mf_digest_pieces(key, in);
}

/* Return: what mf_digest_slow() needs for an &enum manetfwd_hash: NULL for the fast one. */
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
