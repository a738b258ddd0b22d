/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * The tuned constants of multicast forwarding. What an operator can set has its default in
 * core/config.c. Those that depend on the radio were found in the lab: see "make lab".
 */
#ifndef _MANETFWD_MCAST_TUNING_H
#define _MANETFWD_MCAST_TUNING_H

/* Links */

/* In kbit/s, where neither the operator nor the agent gives one: 802.11a/g's lowest rate. */
#define MF_DEFAULT_BITRATE		6000
/* Microseconds on the air for a frame's preamble and spacing, and the bytes that 802.11 adds. */
#define MF_FRAME_OVERHEAD_US		100
#define MF_FRAME_OVERHEAD_BYTES		22
/* The same microseconds for a unicast frame, with its acknowledgment. */
#define MF_UNICAST_OVERHEAD_US		150
/* A unicast frame goes at about so many times the bit rate of multicast. */
#define MF_UNICAST_SPEEDUP		4
/* Multicast needs so many transmissions to be as reliable as one acknowledged frame. */
#define MF_MULTICAST_SENDS		2

/* Duplicate detection */

/* Hops. A packet with this TTL left crosses a mesh by any path, so a little more gains nothing. */
#define MF_AMPLE_TTL			8
/*
 * Records in the table by default, which has one for each so many bytes of memory. 32 Mbit/s of
 * 1200-byte packets are 10,000 in a lifetime, and in id mode each has two records.
 */
#define MF_DPD_RAM_PER_ENTRY		8192
#define MF_DPD_DEFAULT_MIN		32768
#define MF_DPD_DEFAULT_MAX		1048576
/* A source may hold so many times the free records, which leaves an eighth for the others. */
#define MF_DPD_SOURCE_SHARE		7
/* Lifetimes for which late copies are caught: by default 48 s, over 15 s each way. */
#define MF_DPD_HISTORY_LIFETIMES	16
/*
 * The archive has a quarter as many records as the table. One packet in 128 is sampled, which
 * fills half of it in one history at the highest rate that the table admits. Beyond its samples,
 * a source may hold an eighth of what is free.
 */
#define MF_DPD_ARCHIVE_DIVISOR		4
#define MF_DPD_SAMPLE_BITS		7
#define MF_DPD_ARCHIVE_SHARE		8
/*
 * Lifetimes over which a sender's repeated payload is recognised, as far as the table reaches.
 * A router further on forgets the packet later.
 */
#define MF_DPD_REPEAT_LIFETIMES		(2 * MF_DPD_HISTORY_LIFETIMES)
/* The same for an IPv4 ID, which a fast sender must soon use again. It outlasts nrlsmf's memory. */
#define MF_DPD_REPEAT_ID_LIFETIMES	4
/* Paths that are known at a time to bring forgotten copies. Only heavy flows need one. */
#define MF_SLOW_PATHS			16
/* Marks tried on a packet before it is given up. A second is seldom needed. */
#define MF_MARK_TRIES			8

/* Senders that are not known neighbours */

/* Jiffies that one must be heard for. A new neighbour's data comes ahead of its HELLOs. */
#define MF_UNKNOWN_CONFIRM_TIME		(3UL * HZ)
/* Jiffies for which it is served after its last frame, to bridge pauses in the traffic. */
#define MF_UNKNOWN_HOLD_TIME		(20UL * HZ)
/* Under cover: packets sent for each of its echoes, so that lost echoes do not cut it off. */
#define MF_UNKNOWN_CREDIT_PER_ECHO	4
/* The most packets that are still sent for it after it has gone. */
#define MF_UNKNOWN_CREDIT_MAX		128
/* Its frames count as echoes once two fall within so many jiffies, or so many new packets. */
#define MF_UNKNOWN_WINDOW_TIME		(HZ / 10)
#define MF_UNKNOWN_WINDOW_PACKETS	4
/*
 * A flooding router that has had nothing to repeat is silent, so some packets are sent as probes:
 * thousandths of a packet a second, and the packets at the start of a burst.
 */
#define MF_UNKNOWN_PROBE_RATE		125
#define MF_UNKNOWN_PROBE_DEPTH		2

/* Flows and gates */

/* Jiffies between two scans for idle flows: the shortest idle time that can be set. */
#define MF_FLOW_SCAN_INTERVAL		(HZ / 2)
/* Milliseconds between two reports of an active flow, unless the agent asks for another time. */
#define MF_FLOW_REPORT_MSECS		1000
/* The least jiffies between two, so that a flow whose upstream flaps does not flood the agent. */
#define MF_FLOW_REPORT_GAP		(HZ / 10)
/*
 * Jiffies for which a flow is flooded while its paths form, at the default bit rate. On a slower
 * radio the agents' messages take longer, and so does this, up to the maximum. A link that is no
 * radio gets the maximum: it may be a long tunnel, and flooding it takes no airtime.
 */
#define MF_PATH_SETUP_TIME		(HZ / 5)
#define MF_PATH_SETUP_TIME_MAX		(2 * HZ)
/*
 * The airtime that this flood may take at each router, in milliseconds. A flow that needs more
 * jams the channel, and with it the messages that would form its paths.
 */
#define MF_PATH_SETUP_AIRTIME_MSECS	80
/*
 * Elastic's default trickle. The rate, in thousandths of a packet a second, is its draft's example.
 * The depth, in packets, lets a short burst reach every router.
 */
#define MF_ELASTIC_TRICKLE_RATE		1000
#define MF_ELASTIC_TRICKLE_DEPTH	10
/* Packets of a new ODMRP flow that are flooded, so that none is lost while its mesh forms. */
#define MF_ODMRP_TRICKLE_DEPTH		32
/* Fragmented datagrams whose verdicts are remembered at a time. */
#define MF_FRAGMENT_CACHE_SIZE		128
/* Jiffies, and bytes, for which a verdict holds: the largest datagram with all its headers. */
#define MF_FRAGMENT_CACHE_TIME		(10 * HZ)
#define MF_FRAGMENT_CACHE_BYTES		(72 * 1024)

/* Rate limits */

/* Jiffies in which the count of a flow's packets halves: many video frames, and one talk spurt. */
#define MF_RATE_HALF_LIFE		HZ
/*
 * The sketch of those counts has so many rows, of 2 to so many cells. Beside ten heavy flows, one
 * light flow in 30,000 shares a cell with them in every row, and is limited as they are.
 */
#define MF_RATE_SKETCH_ROWS		4
#define MF_RATE_SKETCH_BITS		7

/* Beacons */

/* The least jiffies between two on an interface, in one family; and between two events. */
#define MF_BEACON_INTERVAL		(HZ - HZ / 4)
/* Jiffies that an agent gets to say that it hears its neighbours again. It looks once a second. */
#define MF_BEACON_DEAF_TIME		(2UL * HZ)

/* Holding frames */

/* Divides dpd_lifetime to give the longest wait, so that a packet is remembered many hops on. */
#define MF_LONGEST_WAIT_DIVISOR		16
/* Bytes of memory that cover and repair may hold in a namespace: full queues on four radios. */
#define MF_KEPT_BYTES			(2U << 20)
/* Frames sent in one go, as in a NAPI poll, and the microseconds then left to other work. */
#define MF_JITTER_BUDGET		64
#define MF_JITTER_PAUSE_US		10
/* The jitter at the default bit rate, in microseconds: fifteen voice frames, or three of video. */
#define MF_JITTER_DEFAULT_US		5000
/* Its limit on a slow radio, where more would cost too much delay at each hop. */
#define MF_JITTER_DEFAULT_MAX_US	100000U

/* Cover. Probabilities are in units of 1 / MF_COVER_SURE. */

#define MF_COVER_SURE			10000U
/* A transmission must have this probability of bringing some target the packet. */
#define MF_COVER_MIN_GAIN		1000U
/* Transmissions of one packet at most, which bounds the airtime that one poor link can take. */
#define MF_COVER_SENDS			3
/* Frame times that scale the first wait, so that rivals seldom send before they hear each other. */
#define MF_COVER_WAIT			34U
/* Frame times before a repeat, for a fade to pass and for the targets to be heard. */
#define MF_COVER_REPEAT_WAIT		50U
/*
 * Percentages of the channel's time. Past the first, waits shrink and repeats stop. Past the
 * second, more is lost to collisions than the links' figures know of, so the relay set decides.
 */
#define MF_COVER_LOAD_LOW		6U
#define MF_COVER_LOAD_HIGH		12U
/* That load is a mean over the time of so many 1500-byte frames, so one burst does not set it. */
#define MF_COVER_LOAD_FRAMES		128
/* Packets held on an interface: few enough to search one by one. A quiet channel has a handful. */
#define MF_COVER_MAX_HELD		64
/*
 * A neighbour that has no other source passes its losses on. So no link to one counts as better
 * than this percentage, and this small miss probability is worth another frame.
 */
#define MF_COVER_BEST_REACH		94U
#define MF_COVER_SMALL_MISS		200U
/* In percent. A target has another source if two links this good lead to it by another target. */
#define MF_COVER_GOOD_LINK		80
/*
 * Where more routers than this are heard, their poor links add up to another source. Retries on
 * such links, where fades last, would also take more airtime than all the multicast.
 */
#define MF_COVER_SPARSE			6
/* The least DSCP of an urgent packet: VOICE-ADMIT, under EF and network control (RFC 8325). */
#define MF_URGENT_DSCP			44

/* Repair */

/* Microseconds by which a packet must be late to call for a receipt: a radio's time to give up. */
#define MF_RECEIPT_LATE_US		30000
/* Packets of a fast flow between two receipts: fewer than one receipt lists. */
#define MF_RECEIPT_EVERY		12
/* Longest waits for which a frame is kept. Repairs then do not add to a queue that is longer. */
#define MF_REPAIR_KEEP_WAITS		2
/* Frames kept on an interface, and as many to be sent again. When full, the oldest is dropped. */
#define MF_REPAIR_MAX_FRAMES		128
/* Transmissions of one frame at most, each with the radio's own retries. */
#define MF_REPAIR_SENDS			3
/*
 * Repairs that may leave together. The rest are spaced by their time on the air as multicast, so
 * that they take a quarter of the channel at most.
 */
#define MF_REPAIR_BURST			4
/* Milliseconds between two sweeps for expired frames, which only give memory back. */
#define MF_REPAIR_SWEEP_MSECS		500

/* Standby */

/* It ends when no other gateway has sent the last so many packets, over so many jiffies. */
#define MF_STANDBY_TAKEOVER_PACKETS	3
#define MF_STANDBY_TAKEOVER_TIME	HZ
/* Duplicates after which a gateway that should have yielded is taken not to know how. */
#define MF_STANDBY_YIELD_DUPLICATES	8

#endif /* _MANETFWD_MCAST_TUNING_H */
