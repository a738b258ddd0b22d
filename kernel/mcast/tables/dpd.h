/* SPDX-License-Identifier: GPL-2.0-only */
/* The duplicate table: what has been done with each recent packet. */
#ifndef _MANETFWD_MCAST_TABLES_DPD_H
#define _MANETFWD_MCAST_TABLES_DPD_H

#include <linux/types.h>

#include "mcast/tuning.h"

#define MF_DPD_VIA_BITS 15

struct mf_dpd_shard;

struct mf_dpd {
	u32 capacity;
	u32 shard_mask;
	struct mf_dpd_shard *shards[];
};

enum mf_dpd_result {
	MF_DPD_NEW,
	MF_DPD_DUPLICATE,
	MF_DPD_REPEAT,		/* its sender has sent the same bytes again */
	MF_DPD_FULL,
	MF_DPD_OVER_SHARE,	/* its source has had its share of the table */
	MF_DPD_LOOPING,		/* it keeps coming back, each time past its history */
};

/**
 * struct mf_claim - a request for the right to forward and deliver a packet
 * @identity: the packet's digest
 * @forward: in, where it should go; out, where it has not gone yet
 * @deliver: in, the interfaces whose listeners should get it; out, likewise
 * @barred: where it must not go from now on, unless @forward has that too
 * @manet: the manet interfaces, where it goes once more if @ttl is the highest yet
 * @late_by: out, for a duplicate that came after the lifetime: the jiffies since the first copy
 * @via: a hash of its interface, previous hop and TTL, of MF_DPD_VIA_BITS
 * @source: a keyed hash of the source address
 * @sender: who brings it into the mesh, as a hash; 0 if it is there already
 * @serial: in, a number to keep with it, or 0 to count its repeats; out, that number
 * @ttl: as it arrived
 * @first_ttl: what a first copy counts as having had, given a policy's override
 * @look_only: a new packet is not to be recorded
 * @ignore_small_ttl_gain: set where copies are delayed, and so often come by a longer path first
 * @id_may_wrap: it differs from its sender's earlier packets only by a 16-bit number
 * @raised: out, it goes somewhere once more
 * @first_from_mesh: out, its first copy came from the mesh, and was to go where it is now @barred
 * @looped: out, with @late_by: its TTL is low enough for it to have been here before
 * @others_forgotten: out, with @late_by: the table has lost its source's other records of that age
 *
 * Interfaces are given as masks of slots. A repeat leaves @forward and @deliver
 * as they are: it is a new packet, to be marked and claimed under its new identity.
 */
struct mf_claim {
	u64 identity;
	u32 forward;
	u32 deliver;
	u32 barred;
	u32 manet;
	u32 late_by;
	u16 via;
	u16 source;
	u16 sender;
	u16 serial;
	u8 ttl;
	u8 first_ttl;
	bool look_only;
	bool ignore_small_ttl_gain;
	bool id_may_wrap;
	bool raised;
	bool first_from_mesh;
	bool looped;
	bool others_forgotten;
};

u32 mf_dpd_default_capacity(u64 ram_bytes);
struct mf_dpd *mf_dpd_alloc(u32 capacity);
void mf_dpd_free(struct mf_dpd *dpd);
enum mf_dpd_result mf_dpd_claim(struct mf_dpd *dpd, struct mf_claim *claim, u32 now, u32 lifetime);

#endif /* _MANETFWD_MCAST_TABLES_DPD_H */
