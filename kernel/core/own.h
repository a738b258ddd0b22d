/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * A filter of the IP and Ethernet addresses that a namespace's devices have or have
 * had. Nearly every packet is another host's, and one bit shows it; the stack's own
 * tables are asked only about the rest. Bits are never cleared, so no lock is needed.
 */
#ifndef _MANETFWD_CORE_OWN_H
#define _MANETFWD_CORE_OWN_H

#include <linux/bitmap.h>
#include <linux/hash.h>
#include <linux/in6.h>

#define MF_OWN_BITS 11

struct mf_own {
	DECLARE_BITMAP(filter, 1 << MF_OWN_BITS);
};

/* Every byte counts: ::1 is ours, and many a neighbour's address ends as it does. */
static inline unsigned int mf_own_bit(u32 prefix, u32 end)
{
	return hash_32(__hash_32(prefix) + end, MF_OWN_BITS);
}

/* IPv4 addresses are IPv4-mapped. */
static inline unsigned int mf_own_ip_bit(const struct in6_addr *addr)
{
	const __be32 *word = addr->s6_addr32;

	return mf_own_bit((__force u32)(word[0] ^ word[1] ^ word[2]), ntohl(word[3]));
}

static inline unsigned int mf_own_mac_bit(const u8 *mac)
{
	return mf_own_bit(get_unaligned_be16(mac), get_unaligned_be32(mac + 2));
}

int mf_own_register(void);
void mf_own_unregister(void);

#endif /* _MANETFWD_CORE_OWN_H */
