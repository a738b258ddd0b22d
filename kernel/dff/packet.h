/* SPDX-License-Identifier: GPL-2.0-only */
/* A packet on its way through this router, in either mode of operation. */
#ifndef _MANETFWD_DFF_PACKET_H
#define _MANETFWD_DFF_PACKET_H

#include <linux/manetfwd_dff.h>
#include <linux/siphash.h>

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
 * struct dff_packet - the "current packet"
 * @skb: the packet, from the first header that @mode deals with
 * @mode: route-over or mesh-under
 * @scope: where its addresses have meaning: the VRF, or the PAN's device
 * @hdr: its fields as they will be sent
 * @print: a digest of its contents. It tells two packets apart that share a
 *	sequence number, after a wrap or a restart of their originator.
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
	u32 print;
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

/* Keyed, so that a sender cannot aim at one bucket. */
static inline u32 dff_hop_hash(const struct dff_hop *hop, const hsiphash_key_t *key)
{
	return hsiphash(hop, sizeof(*hop), key);
}

static inline u32 dff_addr_hash(const struct dff_addr *addr, u32 salt, const hsiphash_key_t *key)
{
	const struct {
		struct dff_addr addr;
		u32 salt;
	} both = { *addr, salt };

	return hsiphash(&both, sizeof(both), key);
}

#endif /* _MANETFWD_DFF_PACKET_H */
