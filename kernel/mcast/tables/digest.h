/* SPDX-License-Identifier: GPL-2.0-only */
/* A packet's identity: 64 keyed bits that depend on every immutable byte. */
#ifndef _MANETFWD_MCAST_TABLES_DIGEST_H
#define _MANETFWD_MCAST_TABLES_DIGEST_H

#include <linux/siphash.h>
#include <linux/skbuff.h>

#include "mcast/parse.h"

struct crypto_shash;

#define MF_NH_UNIT	16	/* bytes that one step takes */
#define MF_NH_BLOCK	2048	/* bytes that the key covers; more are chained */
#define MF_PREAMBLE_MAX	48

struct mf_digest_key {
	siphash_key_t sip;
	u64 fold[4];
	/* One unit more, for the shifted second pass of a 32-bit CPU. */
	unsigned long nh[(MF_NH_BLOCK + MF_NH_UNIT) / sizeof(long)];
};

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
u64 mf_digest(const struct mf_digest_key *key, struct crypto_shash *shash,
	      const struct mf_digest_input *in);

#endif /* _MANETFWD_MCAST_TABLES_DIGEST_H */
