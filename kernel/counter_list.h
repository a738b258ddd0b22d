/* SPDX-License-Identifier: GPL-2.0-only */
#ifndef _MANETFWD_COUNTER_LIST_H
#define _MANETFWD_COUNTER_LIST_H

#ifdef MANETFWD_DFF
#include "dff/counter_list.h"
#else
#define MF_DFF_COUNTERS(X)
#endif

/* X(constant, name, explanation). Programs rely on the names. */
#define MF_MCAST_COUNTERS(X) \
	X(RECEIVED, "received", "Routable multicast packets heard on attached interfaces") \
	X(ORIGINATED, "originated", "Routable multicast packets that this host sent") \
	X(FORWARDED, "forwarded", "Copies transmitted, one for each outgoing interface") \
	X(DELIVERED, "delivered", "Packets passed up to this host's own listeners") \
	X(DUPLICATES, "duplicates", "Copies of a packet seen before, and not forwarded again") \
	X(TTL_RAISED, "ttl_raised", "Copies forwarded again because they had a higher TTL") \
	X(REPEATS, "repeats", "Repeated payloads entering the mesh, marked so that they pass") \
	X(TAGGED, "tagged", "Packets given a sequence number in id mode") \
	X(SEGMENTED, "segmented", "Offloaded super-packets split into their datagrams") \
	X(FRAGMENTED, "fragmented", "Packets fragmented to fit the outgoing link") \
	X(TTL_OVERRIDDEN, "ttl_overridden", "Packets given their group policy's TTL on entry") \
	X(TTL_EXPIRED, "ttl_expired", "Not forwarded: the TTL or hop limit was 1 or less") \
	X(TTL_ONE_SENDER, "ttl_one_sender", \
	  "Of ttl_expired, those straight from this host or from an edge interface") \
	X(LINK_LOCAL_GROUP, "link_local_group", \
	  "Not forwarded whatever its TTL: the group is in 224.0.0.0/24 or of link scope") \
	X(BAD_SOURCE, "bad_source", \
	  "Not forwarded: the source is link-local, unspecified or no unicast address") \
	X(OWN_SOURCE, "own_source", "Dropped: this host's own packet, echoed by a neighbour") \
	X(OWN_MAC, "own_mac", "Dropped: the frame came from one of this host's interfaces") \
	X(BLOCKED, "blocked", "Not forwarded: the group's policy is block") \
	X(BOUNDARY, "boundary", "Not passed: an interface is a boundary for the group") \
	X(DIRECTION, "direction", "Not forwarded: it came in on an interface that is out only") \
	X(TTL_THRESHOLD, "ttl_threshold", "Not sent onto an interface whose TTL threshold it met") \
	X(NOT_RELAY, "not_relay", "Not relayed: this router is no relay for the previous hop") \
	X(RATE_LIMITED, "rate_limited", "Not forwarded: over the rate of the group's policy") \
	X(PRUNED, "pruned", "Copies held back by a closed gate") \
	X(TRICKLED, "trickled", "Copies let through a closed gate on a token") \
	X(NO_MEMBER, "no_member", "Copies not sent onto an edge interface that has no listener") \
	X(MALFORMED, "malformed", "Dropped: a header or option is truncated or ill-formed") \
	X(INVALID, "invalid", "Dropped: a combination of headers that RFC 6621 forbids") \
	X(DPD_TABLE_FULL, "dpd_table_full", \
	  "Dropped: the duplicate table had no room; raise dpd-entries") \
	X(DPD_SOURCE_LIMIT, "dpd_source_limit", \
	  "Dropped: its source held more than its share of the duplicate table") \
	X(MARK_FAILED, "mark_failed", "Not forwarded: no room for the option that identifies it") \
	X(TOO_BIG, "too_big", "Copies too big for the outgoing link and not to be fragmented") \
	X(FIREWALL, "firewall_dropped", "Copies dropped by the netfilter FORWARD chain") \
	X(JITTER_FULL, "jitter_full", "Copies dropped: too many bytes waited for their jitter") \
	X(TX_FAILED, "tx_failed", "Copies that the outgoing device or its queue refused") \
	X(NO_MEMORY, "no_memory", "Packets or copies dropped for lack of memory") \
	X(FLOW_TABLE_FULL, "flow_table_full", \
	  "Packets of a gated group flooded because their flow or gate found no room") \
	X(EVENTS_DEFERRED, "events_deferred", "Flow events put off by the event rate limit") \
	X(LEASE_EXPIRED, "lease_expired", "Leases that ran out or whose holder went away") \
	X(ATTACH_FAILED, "attach_failed", \
	  "Devices that fit a rule but were not attached: too many, or no memory")

#define MF_COUNTERS(X) MF_MCAST_COUNTERS(X) MF_DFF_COUNTERS(X)

#endif /* _MANETFWD_COUNTER_LIST_H */
