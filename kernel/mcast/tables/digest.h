/* SPDX-License-Identifier: GPL-2.0-only */
/* A packet's identity: 64 keyed bits that depend on every immutable byte. */
#ifndef _MANETFWD_MCAST_TABLES_DIGEST_H
#define _MANETFWD_MCAST_TABLES_DIGEST_H

#include <linux/skbuff.h>

#include "mcast/parse.h"
#include "mcast/tables/nh.h"

struct crypto_shash;

#define MF_PREAMBLE_MAX	48

/**
 * struct mf_digest_input - what is digested
 * @preamble: the fixed header's immutable fields
 * @preamble_len: a multiple of MF_NH_UNIT
 * @start: the first byte of the rest, from the IP header
 * @skb: the packet
 * @headers: where the rest ends, and what to leave out of it
 */
struct mf_digest_input {
	const void *preamble;
	unsigned int preamble_len;
	unsigned int start;
	struct sk_buff *skb;
	const struct mf_headers *headers;
};

struct crypto_shash *mf_digest_alloc(unsigned int hash);
void mf_digest_free(struct crypto_shash *shash);
u64 mf_digest_slow(const struct mf_digest_key *key, struct crypto_shash *shash,
		   const struct mf_digest_input *in);

/* The usual packet: in one piece, with nothing to leave out, and within one block. */
static inline bool mf_digest_is_linear(const struct crypto_shash *shash, const struct sk_buff *skb,
				       const struct mf_headers *h)
{
	return !shash && !h->n_gaps && !skb_is_nonlinear(skb) && h->len >= MF_NH_UNIT &&
	       h->len <= MF_NH_BLOCK - MF_PREAMBLE_MAX;
}

/* For such a packet, the same result as mf_digest_slow() gives however the skb holds the bytes. */
static __always_inline u64 mf_digest_linear(const struct mf_digest_key *key,
					    const struct mf_digest_input *in)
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

#endif /* _MANETFWD_MCAST_TABLES_DIGEST_H */
