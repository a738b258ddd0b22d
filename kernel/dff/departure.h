/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * Knowing whether a frame still waits in a queue of this host, as TCP does: the frame
 * is the fast clone of an skb that is kept, and has an owner until the driver is done.
 * No code of this module runs when it goes, so it may outlive the module.
 */
#ifndef _MANETFWD_DFF_DEPARTURE_H
#define _MANETFWD_DFF_DEPARTURE_H

#include <linux/net.h>
#include <linux/skbuff.h>

/**
 * struct dff_departure - a frame on its way out
 * @witness: what it is a clone of; NULL if none is watched
 * @owner: its socket, only to be compared
 */
struct dff_departure {
	struct sk_buff *witness;
	const struct sock *owner;
};

int dff_departure_socket(struct socket **socket);
struct sk_buff *dff_departure_watch(struct dff_departure *departure, struct sk_buff *frame);

static inline bool dff_departure_is_queued(const struct dff_departure *departure)
{
	return skb_fclone_busy(departure->owner, departure->witness);
}

static inline void dff_departure_forget(struct dff_departure *departure)
{
	consume_skb(departure->witness);
	departure->witness = NULL;
}

#endif /* _MANETFWD_DFF_DEPARTURE_H */
