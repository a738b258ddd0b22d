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
 *
 * Until it is overwritten, a record goes on catching copies that a slow queue has
 * delayed: that is its history. If traffic turns the ring faster than that, records
 * move on to a smaller ring, the archive, which takes all those of a light source
 * and a sample of the rest.
 */
#include <linux/slab.h>
#include <linux/spinlock.h>
#include <linux/vmalloc.h>

#include "mcast/tables/dpd.h"

#define MF_DPD_SHARD_MIN	1024
#define MF_DPD_SHARD_MAX	32768
#define MF_DPD_SHARDS_PER_CPU	4

/**
 * struct mf_dpd_record - what has been done with a packet; see also &struct mf_claim
 * @identity: its digest; 0 if the record is unused, or a newer one has taken its place
 * @stamp: when its first copy came
 * @forwarded: where it has gone, or must not go
 * @delivered: whose listeners have had it
 * @older: how far back the next record of the chain is; 0 if there is none
 * @returned: it was taken for new past its history, though its TTL suggested a loop
 * @via: how its first copy came
 * @periodic: its source is known to send these bytes again and again, unmarked
 * @source: its source's hash
 * @sender: who brought it into the mesh
 * @serial: the number kept with it
 * @sender_ttl: the TTL that it had from @sender
 * @ttl: the highest that was relayed or barred
 */
struct mf_dpd_record {
	u64 identity;
	u32 stamp;
	u32 forwarded;
	u32 delivered;
	u16 older:15, returned:1;
	u16 via:MF_DPD_VIA_BITS, periodic:1;
	u16 source;
	u16 sender;
	u16 serial;
	u8 sender_ttl;
	u8 ttl;
};

/* Live records are those from tail up to next. An archive is under the lock of its shard. */
struct mf_dpd_shard {
	spinlock_t lock; /* all of the shard */
	u32 size;
	u32 next;
	u32 tail;
	u32 *chains;
	struct mf_dpd_shard *archive;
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
	shard->size = size;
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
	dpd->shard_mask = capacity / size - 1;
	for (i = 0; i <= dpd->shard_mask; i++) {
		struct mf_dpd_shard *shard = mf_dpd_shard_alloc(size);

		dpd->shards[i] = shard;
		if (shard)
			shard->archive = mf_dpd_shard_alloc(size / MF_DPD_ARCHIVE_DIVISOR);
		if (!shard || !shard->archive) {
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
	for (i = 0; i <= dpd->shard_mask && dpd->shards[i]; i++) {
		vfree(dpd->shards[i]->archive);
		vfree(dpd->shards[i]);
	}
	kvfree(dpd);
}

/* Another CPU may have read a later clock and taken the lock first. */
static bool mf_dpd_is_within(const struct mf_dpd_record *record, u32 now, u32 span)
{
	return now - record->stamp + span < 2 * span;
}

static struct mf_dpd_record *mf_dpd_at(struct mf_dpd_shard *shard, u32 number)
{
	return &shard->ring[number & (shard->size - 1)];
}

static inline struct mf_dpd_record *mf_dpd_find(struct mf_dpd_shard *shard, u64 identity)
{
	u32 distance = shard->next - shard->chains[identity & (shard->size - 1)];

	while (distance <= shard->size) {
		struct mf_dpd_record *record = mf_dpd_at(shard, shard->next - distance);

		if (record->identity == identity)
			return record;
		if (!record->older)
			break;
		distance += record->older;
	}
	return NULL;
}

static void mf_dpd_count_source(struct mf_dpd_shard *shard, u16 source, int change)
{
	shard->held[0][source & 0xff] += change;
	shard->held[1][source >> 8] += change;
}

static u32 mf_dpd_held_by(const struct mf_dpd_shard *shard, u16 source)
{
	return min(shard->held[0][source & 0xff], shard->held[1][source >> 8]);
}

static u32 mf_dpd_room(const struct mf_dpd_shard *shard)
{
	return shard->size - (shard->next - shard->tail);
}

static inline void mf_dpd_retire(struct mf_dpd_shard *shard, u32 now, u32 lifetime)
{
	for (; shard->tail != shard->next; shard->tail++) {
		const struct mf_dpd_record *oldest = mf_dpd_at(shard, shard->tail);

		if (mf_dpd_is_within(oldest, now, lifetime))
			break;
		mf_dpd_count_source(shard, oldest->source, -1);
	}
}

/* Makes the record at @shard->next, which the caller has filled in, the newest. */
static inline void mf_dpd_link(struct mf_dpd_shard *shard, struct mf_dpd_record *record)
{
	u32 *chain = &shard->chains[record->identity & (shard->size - 1)];
	u32 distance = shard->next - *chain;

	record->older = distance < shard->size ? distance : 0;
	*chain = shard->next++;
	mf_dpd_count_source(shard, record->source, 1);
}

/* @record is about to be overwritten, within its history. */
static void mf_dpd_archive(struct mf_dpd_shard *archive, const struct mf_dpd_record *record,
			   u32 now, u32 history)
{
	struct mf_dpd_record *copy = mf_dpd_at(archive, archive->next);
	bool sampled = !(record->identity >> (64 - MF_DPD_SAMPLE_BITS));
	u32 held;

	mf_dpd_retire(archive, now, history);
	held = sampled ? 0 : mf_dpd_held_by(archive, record->source);
	if (held * MF_DPD_ARCHIVE_SHARE < mf_dpd_room(archive)) {
		*copy = *record;
		mf_dpd_link(archive, copy);
	}
}

/* Whether the archive may have turned records of @source away: it holds half its share or more. */
static bool mf_dpd_is_sampling(const struct mf_dpd_shard *archive, u16 source)
{
	return 2 * mf_dpd_held_by(archive, source) * MF_DPD_ARCHIVE_SHARE >= mf_dpd_room(archive);
}

static struct mf_dpd_record *mf_dpd_append(struct mf_dpd_shard *shard,
					   const struct mf_claim *claim, u32 now, u32 history)
{
	struct mf_dpd_record *record = mf_dpd_at(shard, shard->next);
	u32 forwarded = claim->forward | claim->barred;

	if (unlikely(mf_dpd_is_within(record, now, history)) && record->identity)
		mf_dpd_archive(shard->archive, record, now, history);
	*record = (struct mf_dpd_record){
		.identity = claim->identity,
		.stamp = now,
		.forwarded = forwarded,
		.delivered = claim->deliver,
		.via = claim->via,
		.source = claim->source,
		.sender = claim->sender,
		.serial = claim->serial,
		.sender_ttl = claim->sender ? claim->ttl : 0,
		.ttl = forwarded & claim->manet ? claim->first_ttl : 0,
	};
	mf_dpd_link(shard, record);
	return record;
}

/* A copy sent ahead with its TTL cut down must not stop the real one: RFC 6621 section 10. */
static bool mf_dpd_is_raised(const struct mf_dpd_record *record, const struct mf_claim *claim)
{
	if ((claim->ignore_small_ttl_gain || claim->late_by) && record->ttl > MF_AMPLE_TTL)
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
	u32 lifetimes = claim->id_may_wrap ? MF_DPD_REPEAT_ID_LIFETIMES : MF_DPD_REPEAT_LIFETIMES;

	return claim->sender && claim->sender == record->sender &&
	       claim->ttl == record->sender_ttl &&
	       mf_dpd_is_within(record, now, lifetimes * lifetime);
}

/* A copy that has left this router and come back has lost two hops at least. */
static bool mf_dpd_may_have_looped(const struct mf_dpd_record *record, const struct mf_claim *claim)
{
	return max(claim->ttl, claim->first_ttl) + 2 <= max(record->ttl, record->sender_ttl);
}

/*
 * Past its lifetime, @record is matched by a late copy, or by a payload that was sent again and
 * that no router has marked. A neighbour sends each packet once, so what comes just as the first
 * copy did is new. A source that is known to do this may be heard by other paths too.
 *
 * Past its history it is new in any case, unless it seems to have looped twice running.
 */
static enum mf_dpd_result mf_dpd_judge_late(const struct mf_dpd_record *record,
					    struct mf_claim *claim, u32 now, u32 history)
{
	if (claim->via == record->via)
		return MF_DPD_NEW;
	claim->looped = mf_dpd_may_have_looped(record, claim);
	if (!mf_dpd_is_within(record, now, history))
		return claim->looped && record->returned ? MF_DPD_LOOPING : MF_DPD_NEW;
	if (record->periodic && !claim->looped)
		return MF_DPD_NEW;
	claim->late_by = now - record->stamp;
	return MF_DPD_DUPLICATE;
}

/* @record replaces @old, that of an earlier packet with the same bytes and no mark. */
static void mf_dpd_inherit(struct mf_dpd_record *record, const struct mf_dpd_record *old,
			   const struct mf_claim *claim, u32 now, u32 history)
{
	record->returned = claim->looped;
	record->periodic = mf_dpd_is_within(old, now, history);
	/* Or a loop could pass by losing one hop at a time. */
	if (record->via != old->via)
		record->ttl = max3(record->ttl, old->ttl, old->sender_ttl);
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
	u32 history = MF_DPD_HISTORY_LIFETIMES * lifetime, allowed;
	enum mf_dpd_result result = MF_DPD_NEW;
	struct mf_dpd_record *record, *fresh, old __uninitialized;
	bool archived = false;

	claim->late_by = 0;
	claim->looped = false;
	spin_lock(&shard->lock);
	mf_dpd_retire(shard, now, lifetime);
	record = mf_dpd_find(shard, claim->identity);
	if (!record && unlikely(shard->archive->next != shard->archive->tail)) {
		record = mf_dpd_find(shard->archive, claim->identity);
		archived = true;
	}
	if (record) {
		if (mf_dpd_is_repeat(record, claim, now, lifetime))
			result = MF_DPD_REPEAT;
		else if (likely(mf_dpd_is_within(record, now, lifetime)))
			result = MF_DPD_DUPLICATE;
		else
			result = mf_dpd_judge_late(record, claim, now, history);
	}
	if (result == MF_DPD_DUPLICATE) {
		claim->others_forgotten = archived &&
					  mf_dpd_is_sampling(shard->archive, claim->source);
		mf_dpd_merge(record, claim);
		goto unlock;
	}
	if (unlikely(claim->look_only)) {
		result = MF_DPD_NEW;
		goto unlock;
	}
	allowed = mf_dpd_room(shard) * MF_DPD_SOURCE_SHARE;
	if (unlikely(mf_dpd_held_by(shard, claim->source) >= allowed)) {
		result = allowed ? MF_DPD_OVER_SHARE : MF_DPD_FULL;
		goto unlock;
	}

	if (unlikely(record)) {
		old = *record;
		record->identity = 0;
		if (result == MF_DPD_REPEAT && !claim->serial)
			claim->serial = (u16)(old.serial + 1) ?: 1;
	}
	fresh = mf_dpd_append(shard, claim, now, history);
	if (unlikely(record) && result != MF_DPD_REPEAT)
		mf_dpd_inherit(fresh, &old, claim, now, history);
unlock:
	spin_unlock(&shard->lock);
	return result;
}
