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
/* Where the agent gives no rate for a neighbour, it is taken to be so many times multicast's. */
#define MF_DEFAULT_UNICAST_SPEEDUP	4
/* Multicast needs so many transmissions to be as reliable as one acknowledged frame. */
#define MF_MULTICAST_SENDS		2

/* Light flows */

/* A flow is light up to this part of the channel, where the agent finds one heavy: 3%. */
#define MF_LIGHT_CHANNEL_DIVISOR	33
/* On a slow radio it is light up to so many kbit/s all the same, which any voice codec is under. */
#define MF_LIGHT_KBITS			100U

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
/* Bytes of memory that all queues but jitter may hold in a namespace. */
#define MF_KEPT_BYTES			(2U << 20)
/* Milliseconds between two sweeps for expired frames, which only give memory back. */
#define MF_HOLD_SWEEP_MSECS		500
/* Frames sent in one go, as in a NAPI poll, and the microseconds then left to other work. */
#define MF_JITTER_BUDGET		64
#define MF_JITTER_PAUSE_US		10
/* The jitter at the default bit rate, in microseconds: fifteen voice frames, or three of video. */
#define MF_JITTER_DEFAULT_US		5000
/* Its limit on a slow radio, where more would cost too much delay at each hop. */
#define MF_JITTER_DEFAULT_MAX_US	100000U

/* Cover. Probabilities are in units of 1 / MF_COVER_SURE. */

#define MF_COVER_SURE			10000U
/*
 * The price of airtime: a multicast frame must have this probability of bringing some target the
 * packet. A unicast frame must have it in proportion to its time on the air.
 */
#define MF_COVER_MIN_GAIN		1000U
/* The most that it rises to with the load. A repair takes two frames, and delays its packet. */
#define MF_COVER_MAX_PRICE		2500U
/* Transmissions of one packet at most, which bounds the airtime that one poor link can take. */
#define MF_COVER_SENDS			3
/* Frame times that scale the first wait, so that rivals seldom send before they hear each other. */
#define MF_COVER_WAIT			34U
/* Frame times before a repeat, for a fade to pass and for the targets to be heard. */
#define MF_COVER_REPEAT_WAIT		50U
/* The percentage of the channel's time that doubles the price, and halves the first waits. */
#define MF_COVER_HALF_WAIT_LOAD		6U
/* That load is a mean over the time of so many 1500-byte frames, so one burst does not set it. */
#define MF_COVER_LOAD_FRAMES		128
/* Packets held on an interface: few enough to search one by one. A quiet channel has a handful. */
#define MF_COVER_MAX_HELD		64
/*
 * A gate's downstream neighbour passes its losses on, and is sent no summary. So no frame is taken
 * to reach it with more than this percentage, and this small a miss probability is worth another.
 */
#define MF_COVER_BEST_REACH		94U
#define MF_COVER_SMALL_MISS		200U
/* The same percentage beside a stream or after a request, and the jiffies for which that lasts. */
#define MF_COVER_DOUBT_REACH		70U
#define MF_COVER_DOUBT_TIME		(5UL * HZ)
/* A flow may be this far ahead of a light one: five large packets, or thirty of voice. */
#define MF_COVER_BURST_US		300000U
/* Flows are told from each other, to find the heavy ones, by a hash of so many bits. */
#define MF_COVER_FLOW_BITS		7
/* The least DSCP of an urgent packet: VOICE-ADMIT, under EF and network control (RFC 8325). */
#define MF_URGENT_DSCP			44
/* cfg80211_classify8021d() takes this for 802.1D's priority 6, which is WMM's voice queue. */
#define MF_PRIORITY_URGENT		(256 + 6)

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

/* Summaries */

/* Longest waits for which a packet is kept and listed. A slow flow's next frame is far off. */
#define MF_SUMMARY_KEEP_WAITS		5
/* Packets kept on an interface. A request comes while its packet is among the last few. */
#define MF_SUMMARY_MAX_KEPT		32
/* Requests that are answered for one packet, which bounds what a neighbour can draw. */
#define MF_SUMMARY_MAX_ANSWERS		16
/* The bytes of the frame whose time on the air is the unit of the next. */
#define MF_VOICE_BYTES			150
/* Frame times before a packet is asked for again. A request or its answer is seldom lost. */
#define MF_SUMMARY_RETRY_FRAMES		150
/*
 * Requests that may be made at once, and thousandths of one a second. One that brings its packet
 * in time for a retry is free. Others only add to the load of a channel that is full.
 */
#define MF_SUMMARY_REQUEST_DEPTH	6
#define MF_SUMMARY_REQUEST_RATE		5000
/* Its own frame times before a packet is listed. Until then cover may still bring it. */
#define MF_SUMMARY_LIST_FRAMES		45

/* Pacing. Times are in milliseconds, unless their names say otherwise. */

/* Streams that are paced on an interface, the frames of each, and the pause that ends one. */
#define MF_PACE_STREAMS			8
#define MF_PACE_MAX_FRAMES		256
#define MF_PACE_IDLE_MSECS		2000
/* A flow is paced once it is this far ahead of a light one: a large packet, or ten of voice. */
#define MF_PACE_BURST_US		110000U
/* The longest wait of a live picture, and that of a burst's last frame while there is no queue. */
#define MF_PACE_WAIT_MSECS		500
#define MF_PACE_BURST_MSECS		130
/* Jiffies for which a stream that has just begun waits for the agent to find it heavy. */
#define MF_PACE_DETECT_TIME		(HZ / 6)
/* Jiffies between its reports meanwhile, so that the agent learns of its second picture. */
#define MF_PACE_REPORT_GAP		(HZ / 32)
/* Between two looks at whether its paths have formed. */
#define MF_PACE_POLL_MSECS		10
/* A burst leaves at 1.5 times the stream's mean rate, or at this part of the multicast rate. */
#define MF_PACE_CHANNEL_DIVISOR		8
/* That mean is over one or two such times. */
#define MF_PACE_MEAN_MSECS		2000
/* Frames that are due within this time leave together, so a fast stream needs few interrupts. */
#define MF_PACE_SLACK_US		1000
/* A pause of this length ends a picture, also at 120 a second. */
#define MF_PACE_PICTURE_GAP_US		5000
/* A key picture is so many times the mean size. A stream with none for this long has none. */
#define MF_PACE_KEY_RATIO		3
#define MF_PACE_KEY_MSECS		5000
/* A stream that is shed again this soon stays off for one or two such times more, up to so many. */
#define MF_PACE_SETTLE_MSECS		2000
#define MF_PACE_OFF_MSECS		600
#define MF_PACE_MAX_CUTS		4
/* A frame is sent this often in any case, or the routers on the way would seek other paths. */
#define MF_PACE_KEEPALIVE_MSECS		120
/* A flow is reported as being shed for this long after its last shed packet. */
#define MF_SHED_REPORT_MSECS		10000

/* A radio's backlog */

/* A stream's frame waits while the device has more than it sent in one or two such times. */
#define MF_BACKLOG_US			5000
/* Microseconds between two looks at that. */
#define MF_BACKLOG_POLL_US		1000
/* Light frames that an otherwise idle device has not sent for this long are being kept back. */
#define MF_BACKLOG_DEFERRED_US		20000
/* With more light frames than this in it, a device is behind with those too. */
#define MF_BACKLOG_LIGHT_FRAMES		2
/* A stream's frame is dropped after so many longest waits, or once so many frames wait. */
#define MF_BACKLOG_WAITS		2
#define MF_BACKLOG_MAX_FRAMES		128

/* Congestion */

/* A queue of this length at a few hops would make voice late. On a slow radio it is in frames. */
#define MF_CONGESTION_TARGET_US		120000U
#define MF_CONGESTION_TARGET_FRAMES	56
/* The least delay to a neighbour rises by this with each sample, to follow a longer tunnel. */
#define MF_CONGESTION_DRIFT_US		100
/*
 * A queue counts once it has been reported for the first time, with no lull of the second. That of
 * a key picture or a fade is gone by then, and a pause would only add to its delay.
 */
#define MF_CONGESTION_LASTING_MSECS	400
#define MF_CONGESTION_LULL_MSECS	350
/* The reports of a flow's branches are counted over this time. */
#define MF_CONGESTION_BRANCH_MSECS	1000
/* Milliseconds between two reports on one flow. */
#define MF_CONGESTION_GAP_MSECS		100

/* Standby */

/* It ends when no other gateway has sent the last so many packets, over so many jiffies. */
#define MF_STANDBY_TAKEOVER_PACKETS	3
#define MF_STANDBY_TAKEOVER_TIME	HZ
/* Duplicates after which a gateway that should have yielded is taken not to know how. */
#define MF_STANDBY_YIELD_DUPLICATES	8

#endif /* _MANETFWD_MCAST_TUNING_H */
