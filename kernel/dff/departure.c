// SPDX-License-Identifier: GPL-2.0-only
#include <net/sock.h>

#include "departure.h"

/*
 * A socket to own frames. It is never bound and routes nothing. It lives in the initial
 * namespace because a radio may keep a frame, and with it the socket, for longer than any
 * other namespace lasts.
 */
int dff_departure_socket(struct socket **socket)
{
	int err = sock_create_kern(&init_net, AF_INET6, SOCK_DGRAM, IPPROTO_UDP, socket);

	/* Nobody reads the timestamps that a packet's first sender may have asked for. */
	if (!err)
		(*socket)->sk->sk_rcvbuf = 0;
	return err;
}

/* Consumes @frame. Return: the one to give an owner and send in its place, or NULL. */
struct sk_buff *dff_departure_watch(struct dff_departure *departure, struct sk_buff *frame)
{
	struct sk_buff *witness = alloc_skb_fclone(0, GFP_ATOMIC);

	if (!witness) {
		kfree_skb(frame);
		return NULL;
	}
	departure->witness = skb_morph(witness, frame);
	consume_skb(frame);
	/* The first clone has its place beside the witness, and cannot fail. */
	return skb_clone(witness, GFP_ATOMIC);
}
