/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * A filter of the IP and Ethernet addresses that a namespace's devices have or have
 * had. Nearly every packet is another host's, and one bit shows it; the stack's own
 * tables are asked only about the rest. Bits are never cleared, so no lock is needed.
 */
#ifndef _MANETFWD_OWN_H
#define _MANETFWD_OWN_H

#include <linux/bitmap.h>
#include <linux/hash.h>

#define MF_OWN_BITS	11

/* An address is known by its last four bytes, which in an Ethernet address start here. */
#define MF_OWN_MAC_END	2

struct mf_own {
	DECLARE_BITMAP(filter, 1 << MF_OWN_BITS);
};

static inline unsigned int mf_own_bit(const void *end)
{
	return hash_32(get_unaligned((const u32 *)end), MF_OWN_BITS);
}

static inline bool mf_own_may_hold(const struct mf_own *own, const void *end)
{
	return test_bit(mf_own_bit(end), own->filter);
}

int mf_own_register(void);
void mf_own_unregister(void);

#endif /* _MANETFWD_OWN_H */
