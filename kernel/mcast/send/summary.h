/* SPDX-License-Identifier: GPL-2.0-only */
/* Summaries, by which a router learns of flooded packets that it has missed, and asks for them. */
#ifndef _MANETFWD_MCAST_SEND_SUMMARY_H
#define _MANETFWD_MCAST_SEND_SUMMARY_H

#include "mcast/send/hold.h"

/* The earlier packets that a summary lists: 120 ms of voice, after which a repair is too late. */
#define MF_SUMMARY_TAGS		6
/* The packets that an interface remembers having; a power of two. */
#define MF_SUMMARY_SEEN		256
/* The packets that it remembers having asked for; likewise. */
#define MF_SUMMARY_ASKED	MF_RECEIPT_TAGS

/**
 * struct mf_summaries - summaries on one interface, under the lock of @kept
 * @kept: copies of the latest packets of light flows, whether or not they were sent here
 * @seen: a ring of the tags of the packets that this router has had
 * @n_seen: how many have been put in it, wrapping
 * @is_seen: a bit for each tag in it
 * @asked: a ring of the tags that it has asked for
 * @asked_at: when
 * @n_asked: how many have been put in it, wrapping
 * @requests: tokens for asking
 */
struct mf_summaries {
	struct mf_hold kept;
	__be16 seen[MF_SUMMARY_SEEN];
	unsigned int n_seen;
	DECLARE_BITMAP(is_seen, U16_MAX + 1);
	__be16 asked[MF_SUMMARY_ASKED];
	ktime_t asked_at[MF_SUMMARY_ASKED];
	unsigned int n_asked;
	struct mf_bucket requests;
};

void mf_summaries_init(struct mf_summaries *summaries, struct mf_iface *iface);
void mf_summaries_exit(struct mf_summaries *summaries);
void mf_summary_keep(const struct mf_packet *pkt, struct mf_iface *out, struct sk_buff *frame,
		     __be16 tag, ktime_t now);
void mf_summary_append(struct mf_iface *out, struct sk_buff *frame, __be16 tag, ktime_t now);
void mf_summary_read(struct mf_iface *in, const struct sk_buff *skb);
bool mf_summary_asked_for(struct mf_packet *pkt);
void mf_summary_answer(struct mf_iface *iface, const struct mf_lladdr *from, const __be16 *tags);

#endif /* _MANETFWD_MCAST_SEND_SUMMARY_H */
