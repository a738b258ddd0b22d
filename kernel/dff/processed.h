/* SPDX-License-Identifier: GPL-2.0-only */
/* The Processed Set (RFC 6971 section 6.2). The caller serialises. */
#ifndef _MANETFWD_DFF_PROCESSED_H
#define _MANETFWD_DFF_PROCESSED_H

#include <linux/list.h>

#include "packet.h"
#include "tuning.h"

/**
 * struct dff_tuple - a Processed Tuple
 * @bucket: in the hash table
 * @age: in the set's list of tuples in use, or of free ones
 * @expires: P_time, in jiffies
 * @orig: P_orig_address
 * @scope: see &struct dff_packet
 * @fingerprint: see &struct dff_packet
 * @pass: likewise
 * @prev_hop: P_prev_hop
 * @next_hop: the latest Next Hop, to blame for a loop
 * @first_frame: digest of the frame that brought the packet, to know a repeat by
 * @last_frame: likewise, of the latest frame
 * @seq: P_seq_number
 * @tried_count: entries in @tried
 * @tried: P_next_hop_neighbor_list, as digests
 */
struct dff_tuple {
	struct hlist_node bucket;
	struct list_head age;
	unsigned long expires;
	struct dff_addr orig;
	int scope;
	u32 fingerprint;
	struct dff_pass pass;
	struct dff_hop prev_hop;
	struct dff_hop next_hop;
	u32 first_frame;
	u32 last_frame;
	u16 seq;
	u16 tried_count;
	u32 tried[DFF_MAX_TRIED];
};

/* All tuples are allocated at the start. When none is free, the next to expire goes. */
struct dff_processed {
	struct dff_tuple *tuples;
	struct hlist_head *buckets;
	struct list_head used;	/* least recently changed first */
	struct list_head free;
	struct dff_hash_key key;
	u32 bucket_mask;
	u32 limit;
	u32 count;
};

int dff_processed_init(struct dff_processed *set, u32 limit);
void dff_processed_destroy(struct dff_processed *set);
size_t dff_processed_bytes(const struct dff_processed *set);
void dff_processed_expire(struct dff_processed *set, unsigned long now);
struct dff_tuple *dff_processed_find(struct dff_processed *set, const struct dff_packet *pkt,
				     unsigned long now);
struct dff_tuple *dff_processed_add(struct dff_processed *set, const struct dff_packet *pkt,
				    unsigned long expires);
void dff_processed_renew(struct dff_processed *set, struct dff_tuple *tuple, unsigned long expires);

static inline bool dff_processed_full(const struct dff_processed *set)
{
	return set->count == set->limit;
}

#endif /* _MANETFWD_DFF_PROCESSED_H */
