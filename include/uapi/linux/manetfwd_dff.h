/* SPDX-License-Identifier: GPL-2.0-only WITH Linux-syscall-note */
/*
 * Depth-First Forwarding (RFC 6971) in the generic netlink family of manetfwd.
 * The conventions of manetfwd.h apply.
 *
 * While it is on, DFF runs on every attached device with the role MANET. Its
 * counters are among those of MANETFWD_CMD_STATS_GET, and begin with "dff_".
 * A module built without IPv6 answers these commands with EOPNOTSUPP.
 */
#ifndef _UAPI_LINUX_MANETFWD_DFF_H
#define _UAPI_LINUX_MANETFWD_DFF_H

#include <linux/manetfwd.h>

/* Limits, per namespace unless stated. Going over one gives ENOSPC. */
#define MANETFWD_DFF_MAX_PREFIXES	32
#define MANETFWD_DFF_MAX_BORDERS	32
#define MANETFWD_DFF_MAX_NEIGHBORS	128	/* configured, and as many leased */
#define MANETFWD_DFF_MAX_ADDRS		4	/* per neighbour */

/* Events a second. The rest are counted as dff_events_suppressed. */
#define MANETFWD_DFF_EVENT_RATE		100

/**
 * enum manetfwd_dff_cmd - requests and events
 * @MANETFWD_CMD_DFF_GET: replies with &enum manetfwd_dff_attr.
 * @MANETFWD_CMD_DFF_SET: replaces the DFF configuration; what is left out is
 *	removed, or takes its default. MANETFWD_CMD_CONFIG_REPLACE leaves this
 *	configuration alone. Changing PROCESSED_LIMIT or PENDING_LIMIT empties
 *	the tables.
 * @MANETFWD_CMD_DFF_NEIGHBOR_GET: dump; one &enum manetfwd_dff_neighbor_attr
 *	message for each neighbour in force, then one for each other router that
 *	packets were exchanged with.
 * @MANETFWD_CMD_DFF_NEIGHBOR_SET: replaces the leased neighbours with the
 *	MANETFWD_A_DFF_NEIGHBOR given, which name their device by IFINDEX. Needs
 *	the lease, and they go with it. For 10 minutes, one that has left the list
 *	is still tried after those on it, if its link has feedback and has not
 *	failed since. Dumps show it only once packets have been exchanged with it.
 * @MANETFWD_CMD_DFF_FAILURE_NTF: event: NEXT_HOP did not confirm a packet.
 *	Events carry &enum manetfwd_dff_event_attr.
 * @MANETFWD_CMD_DFF_RETURN_NTF: event: NEXT_HOP sent a packet back.
 * @MANETFWD_CMD_DFF_LOOP_NTF: event: a packet sent to NEXT_HOP came round
 *	again from PREVIOUS_HOP.
 */
enum manetfwd_dff_cmd {
	MANETFWD_CMD_DFF_GET = MANETFWD_CMD_DFF_BASE,
	MANETFWD_CMD_DFF_SET,
	MANETFWD_CMD_DFF_NEIGHBOR_GET,
	MANETFWD_CMD_DFF_NEIGHBOR_SET,
	MANETFWD_CMD_DFF_FAILURE_NTF,
	MANETFWD_CMD_DFF_RETURN_NTF,
	MANETFWD_CMD_DFF_LOOP_NTF,
};

enum manetfwd_dff_attr {
	MANETFWD_A_DFF_UNSPEC,
	/* u32: counts the changes. In a request, for read-modify-write: EAGAIN
	 * unless it is still the current value.
	 */
	MANETFWD_A_DFF_GENERATION,
	MANETFWD_A_DFF_ENABLED,		/* flag; needs a PREFIX or MESH_UNDER */
	/* [multi] nest of enum manetfwd_prefix_attr: IPv6 destinations that run DFF,
	 * and IPv4 destinations whose packets cross the domain in a tunnel
	 */
	MANETFWD_A_DFF_PREFIX,
	MANETFWD_A_DFF_BORDER,		/* [multi] nest of enum manetfwd_dff_border_attr */
	/* [multi] nest of enum manetfwd_dff_neighbor_attr, with IFNAME. Tried in
	 * this order, and before the leased ones.
	 */
	MANETFWD_A_DFF_NEIGHBOR,
	/* flag: 6LoWPAN devices on IEEE 802.15.4 run mesh-under, not route-over.
	 * ENOPKG if manetfwd_lowpan.ko is missing; until there is a radio, that may go unnoticed.
	 */
	MANETFWD_A_DFF_MESH_UNDER,
	/* flag: the destination delivers every copy of a packet, not the first alone */
	MANETFWD_A_DFF_KEEP_DUPLICATES,
	MANETFWD_A_DFF_HOP_LIMIT,	/* u32, 1 to 255; 64: MAX_HOP_LIMIT */
	MANETFWD_A_DFF_HOLD_TIME,	/* u32, 100 to 600000; 5000: P_HOLD_TIME */
	/* u32, up to 60000; 2000: how long a next hop that failed is tried last.
	 * It doubles, three times at most, while the hop keeps failing. 0 is never.
	 */
	MANETFWD_A_DFF_AVOID_TIME,
	/* u32, up to 15; 5: repeats of a frame that lacks its software acknowledgment */
	MANETFWD_A_DFF_RETRIES,
	/* u32, 16 to 32768; 4096: Processed Tuples. The oldest makes room. */
	MANETFWD_A_DFF_PROCESSED_LIMIT,
	/* u32, 1 to 8192; 1024: packets that await feedback. More are sent without. */
	MANETFWD_A_DFF_PENDING_LIMIT,
	/* u32, 4096 to 16777216; 2097152: the memory that they may take. In a user
	 * namespace the default is also the most.
	 */
	MANETFWD_A_DFF_PENDING_BYTES,
	/* nest of enum manetfwd_dff_status_attr; reply only, while DFF is on */
	MANETFWD_A_DFF_STATUS,

	__MANETFWD_A_DFF_MAX,
	MANETFWD_A_DFF_MAX = __MANETFWD_A_DFF_MAX - 1
};

/* The tunnel exit-point for IPv6 destinations outside the domain; longest prefix wins. */
enum manetfwd_dff_border_attr {
	MANETFWD_A_DFF_BORDER_UNSPEC,
	MANETFWD_A_DFF_BORDER_PREFIX,	/* nest of enum manetfwd_prefix_attr */
	MANETFWD_A_DFF_BORDER_ROUTER,	/* IPv6 address, under a MANETFWD_A_DFF_PREFIX */

	__MANETFWD_A_DFF_BORDER_MAX,
	MANETFWD_A_DFF_BORDER_MAX = __MANETFWD_A_DFF_BORDER_MAX - 1
};

enum manetfwd_dff_source {
	MANETFWD_DFF_SOURCE_CONFIG,
	MANETFWD_DFF_SOURCE_LEASE,
	MANETFWD_DFF_SOURCE_TRAFFIC,	/* a route's next hop, or a previous hop */
};

/* A symmetric neighbour. The key is the device and LLADDR. */
enum manetfwd_dff_neighbor_attr {
	MANETFWD_A_DFF_NEIGHBOR_UNSPEC,
	MANETFWD_A_DFF_NEIGHBOR_PAD,
	MANETFWD_A_DFF_NEIGHBOR_IFNAME,		/* string; the device need not exist */
	MANETFWD_A_DFF_NEIGHBOR_IFINDEX,	/* u32 */
	/* binary, up to MANETFWD_MAX_LLADDR bytes in network byte order; absent on a
	 * link without addresses. Mesh-under takes 2 (short) or 8 (extended). A
	 * neighbour whose address does not suit its device is not in force.
	 */
	MANETFWD_A_DFF_NEIGHBOR_LLADDR,
	MANETFWD_A_DFF_NEIGHBOR_ADDR,		/* [multi] address */
	MANETFWD_A_DFF_NEIGHBOR_ACKS,		/* flag: it sends software acknowledgments */

	/* These are in the dump only. */
	MANETFWD_A_DFF_NEIGHBOR_SOURCE,		/* u8, enum manetfwd_dff_source */
	MANETFWD_A_DFF_NEIGHBOR_FEEDBACK,	/* u8, enum manetfwd_feedback; never AUTO */
	MANETFWD_A_DFF_NEIGHBOR_RTT_US,		/* u32, smoothed; absent until measured */
	MANETFWD_A_DFF_NEIGHBOR_TIMEOUT_US,	/* u32: the wait for one acknowledgment */
	MANETFWD_A_DFF_NEIGHBOR_SENT,		/* u64: packets, repeats not counted */
	MANETFWD_A_DFF_NEIGHBOR_FAILURES,	/* u64 */
	MANETFWD_A_DFF_NEIGHBOR_AVOIDED,	/* flag: it failed, and is tried last */

	/* flag, for a leased neighbour, and in no dump: it reads short acknowledgments */
	MANETFWD_A_DFF_NEIGHBOR_SHORT_ACKS,

	__MANETFWD_A_DFF_NEIGHBOR_MAX,
	MANETFWD_A_DFF_NEIGHBOR_MAX = __MANETFWD_A_DFF_NEIGHBOR_MAX - 1
};

enum manetfwd_dff_status_attr {
	MANETFWD_A_DFF_STATUS_UNSPEC,
	MANETFWD_A_DFF_STATUS_PORT,		/* [multi] nest of enum manetfwd_dff_port_attr */
	MANETFWD_A_DFF_STATUS_SEQUENCE,		/* u32: the next sequence number */
	MANETFWD_A_DFF_STATUS_PROCESSED,	/* u32: Processed Tuples */
	MANETFWD_A_DFF_STATUS_PENDING,		/* u32: packets held */
	MANETFWD_A_DFF_STATUS_PENDING_BYTES,	/* u32: the memory that they take */
	MANETFWD_A_DFF_STATUS_TABLE_BYTES,	/* u32: the tables, whose size is fixed */
	MANETFWD_A_DFF_STATUS_ORIGINATED_RATE,	/* u32: packets in the last whole second */
	MANETFWD_A_DFF_STATUS_FORWARDED_RATE,	/* u32, likewise */
	MANETFWD_A_DFF_STATUS_DELIVERED_RATE,	/* u32, likewise */

	__MANETFWD_A_DFF_STATUS_MAX,
	MANETFWD_A_DFF_STATUS_MAX = __MANETFWD_A_DFF_STATUS_MAX - 1
};

/* A device that DFF runs on. */
enum manetfwd_dff_port_attr {
	MANETFWD_A_DFF_PORT_UNSPEC,
	MANETFWD_A_DFF_PORT_IFINDEX,	/* u32 */
	MANETFWD_A_DFF_PORT_IFNAME,	/* string */
	MANETFWD_A_DFF_PORT_MESH_UNDER,	/* flag */
	/* u8, enum manetfwd_feedback; never AUTO. With SOFTWARE, the agent announces
	 * that this router sends acknowledgments.
	 */
	MANETFWD_A_DFF_PORT_FEEDBACK,

	__MANETFWD_A_DFF_PORT_MAX,
	MANETFWD_A_DFF_PORT_MAX = __MANETFWD_A_DFF_PORT_MAX - 1
};

enum manetfwd_dff_event_attr {
	MANETFWD_A_DFF_EVENT_UNSPEC,
	/* address; but under mesh-under a link-layer one of 2 or 8 bytes */
	MANETFWD_A_DFF_EVENT_ORIGINATOR,
	MANETFWD_A_DFF_EVENT_DESTINATION,	/* address, likewise */
	MANETFWD_A_DFF_EVENT_SEQUENCE,		/* u16 */
	/* nest of enum manetfwd_dff_neighbor_attr: IFINDEX, IFNAME and LLADDR, and
	 * ADDR as far as the routes and the neighbour list tell
	 */
	MANETFWD_A_DFF_EVENT_NEXT_HOP,
	/* nest of enum manetfwd_dff_neighbor_attr, likewise; absent for a packet from here */
	MANETFWD_A_DFF_EVENT_PREVIOUS_HOP,

	__MANETFWD_A_DFF_EVENT_MAX,
	MANETFWD_A_DFF_EVENT_MAX = __MANETFWD_A_DFF_EVENT_MAX - 1
};

#endif /* _UAPI_LINUX_MANETFWD_DFF_H */
