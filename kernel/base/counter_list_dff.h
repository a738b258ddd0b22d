/* SPDX-License-Identifier: GPL-2.0-only */
/* The counters of Depth-First Forwarding: a part of counter_list.h. */
MF_COUNTER(DFF_ORIGINATED, "dff_originated", "Packets given a DFF header here")
MF_COUNTER(DFF_TUNNELED, "dff_tunneled", "Those of them that were wrapped in a tunnel")
MF_COUNTER(DFF_FRAGMENTED, "dff_fragmented", "Datagrams split to leave room for the DFF header")
MF_COUNTER(DFF_FORWARDED, "dff_forwarded",
	   "DFF packets for another router, seen for the first time")
MF_COUNTER(DFF_FORWARDED_PLAIN, "dff_forwarded_plain",
	   "Packets passed on without a search: another DFF version, or a mesh header alone")
MF_COUNTER(DFF_DELIVERED, "dff_delivered", "DFF packets whose header was removed here")
MF_COUNTER(DFF_FAILURES, "dff_failures",
	   "Transmissions that the next hop did not confirm; another neighbour is tried")
MF_COUNTER(DFF_RETRIES, "dff_retries",
	   "Frames sent again to the same neighbour for want of an acknowledgment")
MF_COUNTER(DFF_RETURNS_SENT, "dff_returns_sent", "Packets sent back because no candidate was left")
MF_COUNTER(DFF_RETURNS_RECEIVED, "dff_returns_received", "Packets that a next hop sent back")
MF_COUNTER(DFF_LOOPS, "dff_loops", "Packets that came round a routing loop, and were sent back")
MF_COUNTER(DFF_REVISITS, "dff_revisits",
	   "Possible duplicates that were here before, and went to the next candidate")
MF_COUNTER(DFF_ACKS_SENT, "dff_acks_sent", "Software acknowledgments sent")
MF_COUNTER(DFF_ACKS_RECEIVED, "dff_acks_received",
	   "Software acknowledgments that confirmed a packet")
MF_COUNTER(DFF_ACKS_LATE, "dff_acks_late",
	   "Software acknowledgments that nothing waited for; each lengthens the timeout")
MF_COUNTER(DFF_WIFI_ACKED, "dff_wifi_acked", "Frames that the radio reported as acknowledged")
MF_COUNTER(DFF_WIFI_UNACKED, "dff_wifi_unacked",
	   "Frames that the radio reported as not acknowledged")
MF_COUNTER(DFF_UNWATCHED, "dff_unwatched",
	   "Packets sent without feedback: too many await it, or the queue kept them too long")
MF_COUNTER(DFF_WIFI_FALLBACKS, "dff_wifi_fallbacks",
	   "Radios that never reported an acknowledgment, and now use software ones")
MF_COUNTER(DFF_DETOURS_REFUSED, "dff_detours_refused",
	   "Times that the firewall or IPsec kept a search off a device")
MF_COUNTER(DFF_EVICTED, "dff_evicted",
	   "Processed Tuples removed before their time; raise the processed limit")
MF_COUNTER(DFF_EVENTS_SUPPRESSED, "dff_events_suppressed",
	   "DFF events not sent, being over the rate limit or out of memory")
MF_COUNTER(DFF_DROP_DUPLICATE, "dff_drop_duplicate",
	   "Further copies of a packet, suppressed at its destination")
MF_COUNTER(DFF_DROP_REPEAT, "dff_drop_repeat",
	   "Frames heard again because an acknowledgment was lost or late")
MF_COUNTER(DFF_DROP_EXHAUSTED, "dff_drop_exhausted",
	   "Packets dropped at their originator: no neighbour led to the destination")
MF_COUNTER(DFF_DROP_FUTILE, "dff_drop_futile",
	   "Packets that came back over a radio, as too many for their destination have")
MF_COUNTER(DFF_DROP_HOP_LIMIT, "dff_drop_hop_limit", "DFF packets whose hop limit ran out")
MF_COUNTER(DFF_DROP_RETURN_FAILED, "dff_drop_return_failed",
	   "Packets that could not be sent back to their previous hop")
MF_COUNTER(DFF_DROP_BAD_RETURN, "dff_drop_bad_return",
	   "Packets returned by a neighbour that they were not sent to")
MF_COUNTER(DFF_DROP_FORGOTTEN, "dff_drop_forgotten",
	   "Packets whose Processed Tuple was gone when a transmission failed")
MF_COUNTER(DFF_DROP_NO_NEXT_HOP, "dff_drop_no_next_hop",
	   "Packets to pass on without a search, for which no next hop is known")
MF_COUNTER(DFF_DROP_UNRESOLVED, "dff_drop_unresolved",
	   "Packets with no room to wait for address resolution; raise the pending limits")
MF_COUNTER(DFF_DROP_NO_ADDRESS, "dff_drop_no_address",
	   "Packets that need a tunnel while this router has no address to start one from")
MF_COUNTER(DFF_DROP_TOO_BIG, "dff_drop_too_big",
	   "Packets too big with the DFF header; Packet Too Big was sent where possible")
MF_COUNTER(DFF_DROP_FILTERED, "dff_drop_filtered",
	   "DFF packets refused by the firewall, rp_filter, or an interface's direction or domain")
MF_COUNTER(DFF_DROP_NO_ROUTE, "dff_drop_no_route",
	   "DFF packets that a route or rule rejected, or IPv4 while its forwarding is off")
MF_COUNTER(DFF_DROP_IPSEC, "dff_drop_ipsec", "DFF packets that an IPsec policy refused")
MF_COUNTER(DFF_DROP_CONGESTED, "dff_drop_congested",
	   "DFF packets that this router's own queue, or a filter on its device, dropped")
MF_COUNTER(DFF_DROP_MALFORMED, "dff_drop_malformed",
	   "Packets with a bad DFF header, or with addresses that may not be forwarded")
MF_COUNTER(DFF_DROP_NO_MEMORY, "dff_drop_no_memory", "DFF packets lost for want of memory")
MF_COUNTER(DFF_DROP_INCOMPLETE, "dff_drop_incomplete",
	   "Mesh-under fragments for this router whose datagram never became whole")
