/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * The depth-first search of RFC 6971 sections 9 to 12, for both modes of
 * operation. It only decides: it sends nothing, reads no clock and takes no lock.
 */
#ifndef _MANETFWD_DFF_SEARCH_H
#define _MANETFWD_DFF_SEARCH_H

#include "avoid.h"
#include "processed.h"

struct dff_route {
	struct dff_addr gateway;	/* the destination itself, if that is on-link */
	struct dff_hop hop;		/* unless @resolved, a guess or only the device */
	bool resolved;
};

struct mf_dff_net;

/*
 * Section 11's list before anything is struck off it, best first. A route nearly always serves,
 * so @others may be left to @list_others, which is called if none does.
 */
struct dff_candidates {
	struct dff_route routes[DFF_MAX_ROUTES];
	const struct dff_hop *others[DFF_MAX_OTHERS];
	void (*list_others)(struct mf_dff_net *dn, const struct dff_packet *pkt,
			    struct dff_candidates *list);
	struct mf_dff_net *dn;
	u8 route_count;
	u8 other_count;
};

enum dff_verdict {
	/* The packet goes on. */
	DFF_NEW,		/* choose a next hop */
	DFF_RETURNED,		/* likewise; its previous hop gave up */
	DFF_DUPLICATE,		/* likewise; it was here before, and has DUP set */
	DFF_LOOP,		/* send it back to its previous hop */
	DFF_SEND,		/* a next hop is chosen */
	DFF_SEND_BACK,		/* the candidates are used up; it goes to P_prev_hop */
	DFF_WAIT,		/* ask again when an address may have been resolved */
	/* It ends here. */
	DFF_REPEAT,		/* a frame sent again because our acknowledgment was lost */
	DFF_HOP_LIMIT,
	DFF_BAD_RETURN,
	DFF_EXHAUSTED,
	DFF_FORGOTTEN,
	DFF_FUTILE,
};

struct dff_search {
	struct dff_processed set;
	struct dff_avoid avoid;
	unsigned long hold_time;
	unsigned long avoid_time;
	u16 next_seq;
	bool evicted;	/* a live tuple had to make room; the caller resets this */
};

void dff_search_originate(struct dff_search *search, struct dff_packet *pkt, unsigned long now);
enum dff_verdict dff_search_deliver(struct dff_search *search, const struct dff_packet *pkt,
				    unsigned long now);
enum dff_verdict dff_search_receive(struct dff_search *search, struct dff_packet *pkt,
				    struct dff_hop *blamed, unsigned long now);
enum dff_verdict dff_search_next(struct dff_search *search, struct dff_packet *pkt,
				 struct dff_candidates *list, bool failed, unsigned long now);

void dff_search_link_failed(struct dff_search *search, const struct dff_hop *hop,
			    unsigned long now);
void dff_search_link_works(struct dff_search *search, const struct dff_hop *hop);
bool dff_search_link_avoided(struct dff_search *search, const struct dff_hop *hop,
			     unsigned long now);
u32 dff_search_frame_id(const struct dff_search *search, const struct dff_header *hdr,
			const struct dff_hop *peer);

#endif /* _MANETFWD_DFF_SEARCH_H */
