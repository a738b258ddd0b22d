/* SPDX-License-Identifier: GPL-2.0-only */
/* A packet on its way through this router, in either mode of operation. */
#ifndef _MANETFWD_DFF_PACKET_H
#define _MANETFWD_DFF_PACKET_H

#include <linux/build_bug.h>
#include <linux/manetfwd_dff.h>
#include <linux/math64.h>

#include "header.h"

struct dff_mode;
struct sk_buff;

/*
 * A neighbour as the link knows it. A frame does not tell the IPv6 address of
 * its sender, so this stands for the RFC's Previous Hop and Next Hop in both
 * modes. All zeros is this router.
 */
struct dff_hop {
	int ifindex;
	u32 len;
	u8 addr[MANETFWD_MAX_LLADDR];	/* zero past @len */
};

/**
 * struct dff_pass - what the host's policy has said of a packet, since it first came
 * @iif: the device that it came by; 0 if this host sent it
 * @mark: its mark then
 * @allowed: the ports that it may leave by, as far as is known; a mask of slots
 * @cleared: those of them for which the firewall and IPsec have been asked
 * @encrypted: IPsec has made it, and has no more to say
 */
struct dff_pass {
	int iif;
	u32 mark;
	u32 allowed;
	u32 cleared;
	bool encrypted;
};

/**
 * struct dff_packet - the "current packet"
 * @skb: the packet, from the first header that @mode deals with
 * @mode: route-over or mesh-under
 * @scope: where its addresses have meaning: the VRF, or the PAN's device
 * @hdr: its fields as they will be sent
 * @fingerprint: a keyed digest of its addresses and contents. It tells two packets apart that
 *	share a sequence number, after a wrap or a restart of their originator.
 * @pass: where it may go
 * @from: the Previous Hop
 * @to: the Next Hop, once chosen
 * @gateway: the address by which a route named @to, if one did
 * @wait_start: when it began to wait for address resolution, in jiffies
 * @waiting: @wait_start is set
 * @last_try: it is being returned, so a failure is the end of it
 */
struct dff_packet {
	struct sk_buff *skb;
	const struct dff_mode *mode;
	int scope;
	struct dff_header hdr;
	u32 fingerprint;
	struct dff_pass pass;
	struct dff_hop from;
	struct dff_hop to;
	struct dff_addr gateway;
	unsigned long wait_start;
	bool waiting;
	bool last_try;
};

static inline void dff_hop_set(struct dff_hop *hop, int ifindex, const void *addr, u32 len)
{
	memset(hop, 0, sizeof(*hop));
	hop->ifindex = ifindex;
	hop->len = len;
	memcpy(hop->addr, addr, len);
}

static inline bool dff_hop_equal(const struct dff_hop *a, const struct dff_hop *b)
{
	return !memcmp(a, b, sizeof(*a));
}

static inline bool dff_hop_is_self(const struct dff_hop *hop)
{
	return !hop->ifindex;
}

/* Random, and secret: no digest leaves this machine. */
struct dff_hash_key {
	u32 nh[6];
	u64 fold;
};

/* NH (RFC 4418) of 16 bytes. */
static __always_inline u64 dff_nh(const void *data, const u32 *key)
{
	const u32 *word = data;

	return mul_u32_u32(word[0] + key[0], word[1] + key[1]) +
	       mul_u32_u32(word[2] + key[2], word[3] + key[3]);
}

/*
 * NH and then multiply-shift, both universal hashes: without the key,
 * a sender can aim neither at one bucket nor at another packet's digest.
 */
static __always_inline u32 dff_hash(const void *data, u32 a, u32 b, const struct dff_hash_key *key)
{
	u64 sum = dff_nh(data, key->nh) + mul_u32_u32(a + key->nh[4], b + key->nh[5]);

	return (sum ^ sum >> 32) * (key->fold | 1) >> 32;
}

static inline u32 dff_hop_hash(const struct dff_hop *hop, const struct dff_hash_key *key)
{
	BUILD_BUG_ON(sizeof(*hop) != 4 * sizeof(u32));
	return dff_hash(hop, 0, 0, key);
}

static inline u32 dff_addr_hash(const struct dff_addr *addr, u32 salt,
				const struct dff_hash_key *key)
{
	return dff_hash(addr->bytes, addr->len, salt, key);
}

#endif /* _MANETFWD_DFF_PACKET_H */
