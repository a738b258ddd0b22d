/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * A filter of the IP and Ethernet addresses that a namespace's devices have or have
 * had. Nearly every packet is another host's, and one bit shows it; the stack's own
 * tables are asked only about the rest. Bits are never cleared, so no lock is needed.
 */
#ifndef _MANETFWD_CORE_OWN_H
#define _MANETFWD_CORE_OWN_H

#include <linux/hash.h>
#include <linux/in6.h>

#include "core/net.h"

/*
 * IPv4 addresses are IPv4-mapped. Every byte counts: ::1 is ours, and many a neighbour's
 * address ends as it does.
 */
static inline unsigned int mf_own_ip_bit(const struct in6_addr *addr)
{
	const u64 *half = (const u64 *)addr;

	return hash_64(ror64(get_unaligned(half), 29) ^ get_unaligned(half + 1), MF_OWN_BITS);
}

/* @mac is the address as it lies in memory, filled up with zeros. */
static inline unsigned int mf_own_mac_bit(u64 mac)
{
	return hash_64(mac, MF_OWN_BITS);
}

int mf_own_register(void);
void mf_own_unregister(void);

#endif /* _MANETFWD_CORE_OWN_H */
