/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * MF_COUNTER(constant, name, explanation), as whoever includes this defines it.
 * Programs rely on the names.
 */
MF_COUNTER(RECEIVED, "received", "Routable multicast packets heard on attached interfaces")
MF_COUNTER(ORIGINATED, "originated", "Routable multicast packets that this host sent")
MF_COUNTER(FORWARDED, "forwarded", "Copies transmitted, one for each outgoing interface")
MF_COUNTER(DELIVERED, "delivered", "Packets passed up to this host's own listeners")
MF_COUNTER(DUPLICATES, "duplicates", "Copies of a packet seen before, and not forwarded again")
MF_COUNTER(TTL_RAISED, "ttl_raised", "Copies forwarded again because they had a higher TTL")
MF_COUNTER(REPEATS, "repeats", "Repeated payloads entering the mesh, marked so that they pass")
MF_COUNTER(TAGGED, "tagged", "Packets given a sequence number in id mode")
MF_COUNTER(SEGMENTED, "segmented", "Offloaded super-packets split into their datagrams")
MF_COUNTER(FRAGMENTED, "fragmented", "Packets fragmented to fit the outgoing link")
MF_COUNTER(TTL_OVERRIDDEN, "ttl_overridden", "Packets given their group policy's TTL on entry")
MF_COUNTER(TTL_EXPIRED, "ttl_expired", "Not forwarded: the TTL or hop limit was 1 or less")
MF_COUNTER(TTL_ONE_SENDER, "ttl_one_sender",
	   "Of ttl_expired, those straight from this host or from an edge interface")
MF_COUNTER(LINK_LOCAL_GROUP, "link_local_group",
	   "Not forwarded whatever its TTL: the group is in 224.0.0.0/24 or of link scope")
MF_COUNTER(BAD_SOURCE, "bad_source",
	   "Not forwarded: the source is link-local, unspecified or no unicast address")
MF_COUNTER(OWN_SOURCE, "own_source", "Dropped: this host's own packet, echoed by a neighbour")
MF_COUNTER(OWN_MAC, "own_mac", "Dropped: the frame came from one of this host's interfaces")
MF_COUNTER(BLOCKED, "blocked", "Not forwarded: the group's policy is block")
MF_COUNTER(BOUNDARY, "boundary", "Not passed: an interface is a boundary for the group")
MF_COUNTER(DIRECTION, "direction", "Not forwarded: it came in on an interface that is out only")
MF_COUNTER(TTL_THRESHOLD, "ttl_threshold", "Not sent onto an interface whose TTL threshold it met")
MF_COUNTER(NOT_RELAY, "not_relay", "Not relayed: this router is no relay for the previous hop")
MF_COUNTER(DECRYPTED, "decrypted",
	   "Not forwarded in clear: IPsec decrypted it here, and no fwd policy lets it out")
MF_COUNTER(BAD_OPTIONS, "bad_options",
	   "Not forwarded: it has a source route, or IPv4 options that Linux refuses")
MF_COUNTER(RP_FILTER, "rp_filter", "Not forwarded: it came from an edge, and failed rp_filter")
MF_COUNTER(RATE_LIMITED, "rate_limited", "Not forwarded: over the rate of the group's policy")
MF_COUNTER(PRUNED, "pruned", "Copies held back by a closed gate")
MF_COUNTER(TRICKLED, "trickled", "Copies let through a closed gate on a token")
MF_COUNTER(UNICAST_FRAMES, "unicast_frames", "Frames of gated flows addressed to one neighbour")
MF_COUNTER(NO_MEMBER, "no_member", "Copies not sent onto an edge interface that has no listener")
MF_COUNTER(MALFORMED, "malformed", "Dropped: a header or option is truncated or ill-formed")
MF_COUNTER(INVALID, "invalid", "Dropped: a combination of headers that RFC 6621 forbids")
MF_COUNTER(DPD_TABLE_FULL, "dpd_table_full",
	   "Not forwarded: the duplicate table had no room; raise dpd-entries")
MF_COUNTER(DPD_SOURCE_LIMIT, "dpd_source_limit",
	   "Not forwarded: its source held more than its share of the duplicate table")
MF_COUNTER(MARK_FAILED, "mark_failed", "Not forwarded: no room for the option that identifies it")
MF_COUNTER(TOO_BIG, "too_big", "Copies too big for the outgoing link and not to be fragmented")
MF_COUNTER(FIREWALL, "firewall_dropped",
	   "Packets or copies dropped by a prerouting, forward or postrouting chain")
MF_COUNTER(NO_ROUTE, "no_route",
	   "Copies for which the outgoing interface has no route, or one that rejects them")
MF_COUNTER(IPSEC_REFUSED, "ipsec_refused",
	   "Copies that an IPsec policy blocks, or wants encrypted with a key that is missing")
MF_COUNTER(JITTER_FULL, "jitter_full", "Copies dropped: too many bytes waited for their jitter")
MF_COUNTER(TX_FAILED, "tx_failed", "Copies that the outgoing device or its queue refused")
MF_COUNTER(NO_MEMORY, "no_memory", "Packets or copies dropped for lack of memory")
MF_COUNTER(FLOW_TABLE_FULL, "flow_table_full",
	   "Packets of a gated group flooded because their flow or gate found no room")
MF_COUNTER(AGENT_LATE, "agent_late",
	   "Copies of a new flow let through a closed gate because the agent was behind")
MF_COUNTER(COVER_SILENT, "cover_silent", "Not relayed: the neighbours probably had it from others")
MF_COUNTER(COVER_SENT, "cover_sent", "Relayed because a neighbour probably lacked it")
MF_COUNTER(COVER_REPEATED, "cover_repeated", "Sent again over a poor link")
MF_COUNTER(COVER_IN_DOUBT, "cover_in_doubt", "Relayed from or for a router that is not known")
MF_COUNTER(COVER_EARLY, "cover_early", "Of those relayed, sent early to keep order or make room")
MF_COUNTER(COVER_BUSY, "cover_busy", "Left to the plain relay set: its flow is heavy")
MF_COUNTER(RECEIPTS, "receipts", "Lists of unicast frames received, sent to their senders")
MF_COUNTER(REPAIRS, "repairs", "Frames sent again for a neighbour that lacked them")
MF_COUNTER(BROADCAST, "broadcast", "Not forwarded: UDP broadcasts, other than DHCP")
MF_COUNTER(SHARED_SOURCE, "shared_source",
	   "Packets from the mesh whose sender uses an address of this host")
MF_COUNTER(STANDBY_SILENT, "standby_silent", "Copies not sent onto an edge: another gateway did")
MF_COUNTER(MANET_CONTROL, "manet_control", "Packets heard for LL-MANET-Routers, such as HELLOs")
MF_COUNTER(PROBE_ENDED, "probe_ended", "Not forwarded: an agent's probe has gone its two hops")
MF_COUNTER(EVENTS_DEFERRED, "events_deferred", "Flow events put off by the event rate limit")
MF_COUNTER(LEASE_EXPIRED, "lease_expired", "Leases that ran out or whose holder went away")
MF_COUNTER(ATTACH_FAILED, "attach_failed",
	   "Devices that fit a rule but were not attached: too many, or no memory")
MF_COUNTER(COVER_UNICAST, "cover_unicast", "Acknowledged frames for those who may lack a packet")
MF_COUNTER(LATE_COPIES, "late_copies", "Duplicates that came more than dpd-lifetime late")
MF_COUNTER(LOOPING, "looping", "Dropped: it came by a path too slow for the duplicate table")
MF_COUNTER(SHARED_MAC, "shared_mac", "Packets whose sender uses a MAC address of this host")
MF_COUNTER(BEACONS_SENT, "beacons_sent", "Beacons that say that this router cannot ask for flows")
MF_COUNTER(BEACONS_HEARD, "beacons_heard", "Beacons from neighbours that cannot ask for flows")
MF_COUNTER(UNGATED, "ungated", "Copies let through a closed gate for a router that cannot ask")
MF_COUNTER(NO_ROUTE_BACK, "no_route_back", "Sampled packets whose sender has no unicast route")
MF_COUNTER(REPAIR_REQUESTS, "repair_requests", "Requests for packets that a neighbour has listed")
MF_COUNTER(CONGESTION_NOTICES, "congestion_notices", "Reports sent upstream of a queue on the way")
MF_COUNTER(SHED, "shed", "Packets of a stream not sent into the mesh: the air had no room")
MF_COUNTER(BACKLOG_DROPPED, "backlog_dropped", "Frames of a stream that the radio was too slow for")
MF_COUNTER(UNPACED, "unpaced", "Packets of a stream not paced: too many streams enter here")
MF_COUNTER(HEAVY, "heavy", "Packets of streams offered to a radio, where light flows go first")
MF_COUNTER(PACED, "paced", "Of heavy, those that enter the mesh here, and so wait for their turn")

#ifdef MANETFWD_DFF
#include "base/counter_list_dff.h"
#endif
