// SPDX-License-Identifier: GPL-2.0-only
/*
 * The table is split into shards by identity, each with its own lock. A shard is
 * a ring of records in order of arrival, which is also their order of expiry, and
 * hash chains that run from newer records to older. A record is named by a number
 * that counts up for ever, so a link to an overwritten one is seen to be too old:
 * nothing is allocated, unlinked or swept.
 *
 * Eviction: a record is overwritten only after its lifetime. With none that old,
 * the packet is refused (RFC 6621 section 5, rule 6). So that one source cannot
 * shut the others out, it may hold at most MF_DPD_SOURCE_SHARE times what is free.
 */
#include <linux/slab.h>
#include <linux/spinlock.h>
#include <linux/vmalloc.h>

#include "mcast/tables/dpd.h"

#define MF_DPD_SHARD_MIN	1024
#define MF_DPD_SHARD_MAX	32768
#define MF_DPD_SHARDS_PER_CPU	4

struct mf_dpd_record {
	u64 identity;
	u32 older;
	u32 stamp;
	u32 forwarded;
	u32 delivered;
	u16 source;
	u16 sender;
	u16 serial;
	u8 sender_ttl;
	u8 ttl;		/* the highest that was relayed or barred */
};

/* Live records are those from tail up to next. */
struct mf_dpd_shard {
	spinlock_t lock; /* all of the shard */
	u32 next;
	u32 tail;
	u32 *chains;
	/* Live records by source: a count-min sketch, one row for each byte of the hash. */
	u16 held[2][256];
	struct mf_dpd_record ring[] ____cacheline_aligned;
};

static struct mf_dpd_shard *mf_dpd_shard_alloc(u32 size)
{
	struct mf_dpd_shard *shard;

	BUILD_BUG_ON(sizeof(struct mf_dpd_record) != 32);

	shard = __vmalloc(struct_size(shard, ring, size) + size * sizeof(*shard->chains),
			  GFP_KERNEL_ACCOUNT | __GFP_NOWARN | __GFP_ZERO);
	if (!shard)
		return NULL;
	spin_lock_init(&shard->lock);
	shard->chains = (u32 *)(shard->ring + size);
	/* An empty chain holds 0, which must lie outside the ring. */
	shard->next = size + 1;
	shard->tail = shard->next;
	return shard;
}

u32 mf_dpd_default_capacity(u64 ram_bytes)
{
	return roundup_pow_of_two(clamp_t(u64, ram_bytes / MF_DPD_RAM_PER_ENTRY, MF_DPD_DEFAULT_MIN,
					  MF_DPD_DEFAULT_MAX));
}

/* @capacity is a power of two. */
struct mf_dpd *mf_dpd_alloc(u32 capacity)
{
	u32 size = capacity / roundup_pow_of_two(MF_DPD_SHARDS_PER_CPU * num_possible_cpus());
	struct mf_dpd *dpd;
	u32 i;

	size = min(clamp_t(u32, size, MF_DPD_SHARD_MIN, MF_DPD_SHARD_MAX), capacity);
	dpd = kvzalloc(struct_size(dpd, shards, capacity / size), GFP_KERNEL_ACCOUNT);
	if (!dpd)
		return NULL;
	dpd->capacity = capacity;
	dpd->shard_size = size;
	dpd->shard_mask = capacity / size - 1;
	for (i = 0; i <= dpd->shard_mask; i++) {
		dpd->shards[i] = mf_dpd_shard_alloc(size);
		if (!dpd->shards[i]) {
			mf_dpd_free(dpd);
			return NULL;
		}
	}
	return dpd;
}

void mf_dpd_free(struct mf_dpd *dpd)
{
	u32 i;

	if (!dpd)
		return;
	for (i = 0; i <= dpd->shard_mask; i++)
		vfree(dpd->shards[i]);
	kvfree(dpd);
}

/* Another CPU may have read a later clock and taken the lock first. */
static bool mf_dpd_is_within(const struct mf_dpd_record *record, u32 now, u32 span)
{
	return now - record->stamp + span < 2 * span;
}

static struct mf_dpd_record *mf_dpd_find(struct mf_dpd_shard *shard, u32 size, u64 identity,
					 u32 reach)
{
	u32 number = shard->chains[identity & (size - 1)], last = 0, distance;

	/* Distances must grow, which also ends a chain whose numbers have wrapped. */
	while ((distance = shard->next - number) > last && distance <= reach) {
		struct mf_dpd_record *record = &shard->ring[number & (size - 1)];

		if (record->identity == identity)
			return record;
		number = record->older;
		last = distance;
	}
	return NULL;
}

static void mf_dpd_count_source(struct mf_dpd_shard *shard, u16 source, int change)
{
	shard->held[0][source & 0xff] += change;
	shard->held[1][source >> 8] += change;
}

static void mf_dpd_retire(struct mf_dpd_shard *shard, u32 size, u32 now, u32 lifetime)
{
	for (; shard->tail != shard->next; shard->tail++) {
		const struct mf_dpd_record *oldest = &shard->ring[shard->tail & (size - 1)];

		if (mf_dpd_is_within(oldest, now, lifetime))
			break;
		mf_dpd_count_source(shard, oldest->source, -1);
	}
}

static enum mf_dpd_result mf_dpd_check_room(const struct mf_dpd_shard *shard, u32 size, u16 source)
{
	u32 allowed = (size - (shard->next - shard->tail)) * MF_DPD_SOURCE_SHARE;

	if (likely(shard->held[0][source & 0xff] < allowed) ||
	    likely(shard->held[1][source >> 8] < allowed))
		return MF_DPD_NEW;
	return allowed ? MF_DPD_OVER_SHARE : MF_DPD_FULL;
}

/* The new record hides any older one of the same identity. */
static void mf_dpd_append(struct mf_dpd_shard *shard, u32 size, const struct mf_claim *claim,
			  u32 now)
{
	u32 *chain = &shard->chains[claim->identity & (size - 1)];
	u32 number = shard->next, forwarded = claim->forward | claim->barred;
	u16 source = claim->source;

	shard->ring[number & (size - 1)] = (struct mf_dpd_record){
		.identity = claim->identity,
		.older = *chain,
		.stamp = now,
		.forwarded = forwarded,
		.delivered = claim->deliver,
		.source = source,
		.sender = claim->sender,
		.serial = claim->serial,
		.sender_ttl = claim->sender ? claim->ttl : 0,
		.ttl = forwarded & claim->manet ? claim->first_ttl : 0,
	};
	*chain = number;
	shard->next = number + 1;
	mf_dpd_count_source(shard, source, 1);
}

/* A copy sent ahead with its TTL cut down must not stop the real one: RFC 6621 section 10. */
static bool mf_dpd_is_raised(const struct mf_dpd_record *record, const struct mf_claim *claim)
{
	if (claim->ignore_small_ttl_gain && record->ttl > MF_AMPLE_TTL)
		return claim->ttl >= 2 * record->ttl;
	return claim->ttl > record->ttl;
}

static void mf_dpd_merge(struct mf_dpd_record *record, struct mf_claim *claim)
{
	u32 done = record->forwarded;

	claim->first_from_mesh = !record->sender && done & claim->barred;
	record->forwarded |= claim->forward | claim->barred;
	if (mf_dpd_is_raised(record, claim) && (claim->forward | claim->barred) & claim->manet) {
		record->ttl = claim->ttl;
		claim->raised = claim->forward & claim->manet & done;
		done &= ~claim->manet;
	}
	claim->forward &= ~done;
	claim->deliver &= ~record->delivered;
	record->delivered |= claim->deliver;
	claim->serial = record->serial;

	/* On a LAN with several gateways, the sender is whoever has the highest TTL. */
	if (claim->sender && claim->ttl > record->sender_ttl) {
		record->sender = claim->sender;
		record->sender_ttl = claim->ttl;
	}
}

static bool mf_dpd_is_repeat(const struct mf_dpd_record *record, const struct mf_claim *claim,
			     u32 now, u32 lifetime)
{
	return claim->sender && claim->sender == record->sender &&
	       claim->ttl == record->sender_ttl &&
	       mf_dpd_is_within(record, now, MF_DPD_REPEAT_LIFETIMES * lifetime);
}

/**
 * mf_dpd_claim() - look a packet up and record what is about to be done with it
 * @dpd: the table
 * @claim: the request, which is cut down to what is granted
 * @now: in jiffies
 * @lifetime: in jiffies
 *
 * It is one step, so of two copies on two CPUs exactly one wins. Bottom halves
 * must be off.
 *
 * Return: what the packet is, or why it cannot be remembered.
 */
enum mf_dpd_result mf_dpd_claim(struct mf_dpd *dpd, struct mf_claim *claim, u32 now, u32 lifetime)
{
	struct mf_dpd_shard *shard = dpd->shards[(claim->identity >> 32) & dpd->shard_mask];
	u32 size = dpd->shard_size;
	struct mf_dpd_record *record;
	enum mf_dpd_result result;
	bool repeat;

	spin_lock(&shard->lock);
	mf_dpd_retire(shard, size, now, lifetime);
	record = mf_dpd_find(shard, size, claim->identity,
			     claim->sender ? size : shard->next - shard->tail);
	repeat = record && mf_dpd_is_repeat(record, claim, now, lifetime);
	if (record && !repeat && mf_dpd_is_within(record, now, lifetime)) {
		mf_dpd_merge(record, claim);
		result = MF_DPD_DUPLICATE;
		goto unlock;
	}

	result = MF_DPD_NEW;
	if (unlikely(claim->look_only))
		goto unlock;
	result = mf_dpd_check_room(shard, size, claim->source);
	if (unlikely(result != MF_DPD_NEW))
		goto unlock;
	if (repeat) {
		result = MF_DPD_REPEAT;
		if (!claim->serial)
			claim->serial = (u16)(record->serial + 1) ?: 1;
	}
	mf_dpd_append(shard, size, claim, now);
unlock:
	spin_unlock(&shard->lock);
	return result;
}
