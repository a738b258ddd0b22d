// SPDX-License-Identifier: GPL-2.0-only
#include <linux/jiffies.h>
#include <linux/log2.h>
#include <linux/random.h>
#include <linux/slab.h>

#include "processed.h"

int dff_processed_init(struct dff_processed *set, u32 limit)
{
	u32 buckets = roundup_pow_of_two(limit);
	u32 i;

	set->tuples = kvcalloc(limit, sizeof(*set->tuples), GFP_KERNEL_ACCOUNT);
	set->buckets = kvcalloc(buckets, sizeof(*set->buckets), GFP_KERNEL_ACCOUNT);
	if (!set->tuples || !set->buckets) {
		dff_processed_destroy(set);
		return -ENOMEM;
	}

	INIT_LIST_HEAD(&set->used);
	INIT_LIST_HEAD(&set->free);
	for (i = 0; i < limit; i++)
		list_add_tail(&set->tuples[i].age, &set->free);
	get_random_bytes(&set->key, sizeof(set->key));
	set->bucket_mask = buckets - 1;
	set->limit = limit;
	set->count = 0;
	return 0;
}

void dff_processed_destroy(struct dff_processed *set)
{
	kvfree(set->tuples);
	kvfree(set->buckets);
}

size_t dff_processed_bytes(const struct dff_processed *set)
{
	return set->limit * sizeof(*set->tuples) + (set->bucket_mask + 1) * sizeof(*set->buckets);
}

/* The fingerprint is a keyed hash already, of all that tells tuples apart but their numbers. */
static struct hlist_head *bucket_of(struct dff_processed *set, const struct dff_packet *pkt)
{
	return &set->buckets[(pkt->fingerprint + pkt->hdr.seq) & set->bucket_mask];
}

static void tuple_remove(struct dff_processed *set, struct dff_tuple *tuple)
{
	hlist_del(&tuple->bucket);
	list_move(&tuple->age, &set->free);
	set->count--;
}

void dff_processed_expire(struct dff_processed *set, unsigned long now)
{
	struct dff_tuple *tuple, *next;

	list_for_each_entry_safe(tuple, next, &set->used, age) {
		if (time_before(now, tuple->expires))
			break;
		tuple_remove(set, tuple);
	}
}

struct dff_tuple *dff_processed_find(struct dff_processed *set, const struct dff_packet *pkt,
				     unsigned long now)
{
	struct dff_tuple *tuple;

	hlist_for_each_entry(tuple, bucket_of(set, pkt), bucket) {
		if (tuple->seq == pkt->hdr.seq && tuple->fingerprint == pkt->fingerprint &&
		    tuple->scope == pkt->scope && dff_addr_equal(&tuple->orig, &pkt->hdr.orig) &&
		    time_before(now, tuple->expires))
			return tuple;
	}
	return NULL;
}

struct dff_tuple *dff_processed_add(struct dff_processed *set, const struct dff_packet *pkt,
				    unsigned long expires)
{
	struct dff_tuple *tuple;

	if (dff_processed_full(set))
		tuple_remove(set, list_first_entry(&set->used, struct dff_tuple, age));

	tuple = list_first_entry(&set->free, struct dff_tuple, age);
	tuple->orig = pkt->hdr.orig;
	tuple->seq = pkt->hdr.seq;
	tuple->scope = pkt->scope;
	tuple->fingerprint = pkt->fingerprint;
	tuple->pass = pkt->pass;
	tuple->prev_hop = pkt->from;
	memset(&tuple->next_hop, 0, sizeof(tuple->next_hop));
	tuple->first_frame = 0;
	tuple->last_frame = 0;
	tuple->tried_count = 0;

	hlist_add_head(&tuple->bucket, bucket_of(set, pkt));
	dff_processed_renew(set, tuple, expires);
	set->count++;
	return tuple;
}

void dff_processed_renew(struct dff_processed *set, struct dff_tuple *tuple, unsigned long expires)
{
	tuple->expires = expires;
	if (!list_is_last(&tuple->age, &set->used))
		list_move_tail(&tuple->age, &set->used);
}
