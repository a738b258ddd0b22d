/* SPDX-License-Identifier: GPL-2.0-only */
/* The tuned constants of Depth-First Forwarding. What an operator can set is in domain.c. */
#ifndef _MANETFWD_DFF_TUNING_H
#define _MANETFWD_DFF_TUNING_H

#include <linux/jiffies.h>
#include <linux/time64.h>

/* The search */

/* Next hops tried for one packet. RFC 6971 section 11 lets a router try fewer than all. */
#define DFF_MAX_TRIED		16
/* Candidates listed from routes, and from the neighbour list. The list lives on the stack. */
#define DFF_MAX_ROUTES		6
#define DFF_MAX_OTHERS		24
/* How often a next hop's avoid time doubles while it keeps failing, so it is retried in the end. */
#define DFF_AVOID_DOUBLINGS	3
/* Jiffies to wait for a route's address to resolve while other candidates could be tried. */
#define DFF_RESOLVE_SHORT	(HZ / 5)
/* Jiffies to wait if there is no other: most of the 3 s for which Neighbor Discovery tries. */
#define DFF_RESOLVE_LONG	(5 * HZ / 2)
/* The most jiffies between two checks for that address, which is the delay that polling adds. */
#define DFF_RESOLVE_POLL_MAX	(HZ / 20)
/*
 * A token bucket for each destination limits the returned packets that are searched for again
 * over a radio. The depth, in packets, covers those in flight when a path breaks. The rate, in
 * thousandths of a packet a second, keeps a destination that has gone from filling the channel.
 */
#define DFF_RETURN_DEPTH	12
#define DFF_RETURN_RATE		500
/* Jiffies for which a former neighbour may be tried: as long as the agent watches a silent one. */
#define DFF_FORMER_TIME		(600 * HZ)
/* Bytes of payload in a fingerprint: enough to reach the transport checksum, in a tunnel too. */
#define DFF_FINGERPRINT_BYTES	64
/* Routes that a port remembers on each CPU: 2 to so many. A small mesh has few conversations. */
#define DFF_ROUTE_CACHE_BITS	5

/* Link feedback */

/* The least margin over a link's round trip, for a neighbour that is briefly busy. */
#define DFF_TIMEOUT_MIN_US	(20 * USEC_PER_MSEC)
/* The timeout until the round trip is measured. Late acknowledgments lengthen it. */
#define DFF_TIMEOUT_FIRST_US	(50 * USEC_PER_MSEC)
/* The longest timeout, so that a search can go on well within the default hold time. */
#define DFF_TIMEOUT_MAX_US	(1000 * USEC_PER_MSEC)
/*
 * The wait for a radio's transmit status: a multiple of the link's timeout, and a floor. It can be
 * long, since a radio reports failures too, and is silent only if it has dropped the frame.
 */
#define DFF_WIFI_TIMEOUT_FACTOR	4
#define DFF_WIFI_TIMEOUT_MIN_US	(250 * USEC_PER_MSEC)
/* A driver whose first so many frames are all unconfirmed is taken to give no status. */
#define DFF_WIFI_FALLBACK_FRAMES 8
/* Divides the retries on a radio, which has already sent each frame several times itself. */
#define DFF_RADIO_RETRY_DIVISOR	3
/*
 * Nothing reports when a frame leaves the device's queue, so that is polled: after the time that
 * it has waited so far over the divisor, within these bounds. A long queue then costs few polls.
 */
#define DFF_QUEUE_POLL_DIVISOR	4
#define DFF_QUEUE_POLL_MIN_US	(USEC_PER_SEC / HZ)
#define DFF_QUEUE_POLL_MAX_US	(50 * USEC_PER_MSEC)

/* Mesh-under: fragments that wait at their destination for the rest of their datagram */

/* Jiffies for which one may wait: the reassembly timeout of RFC 4944 section 5.3. */
#define DFF_REORDER_TIME	(60 * HZ)
/* Fragments on one device: some 30 datagrams of full size. When full, drop the oldest. */
#define DFF_REORDER_FRAGMENTS	512

#endif /* _MANETFWD_DFF_TUNING_H */
