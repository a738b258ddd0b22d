// SPDX-License-Identifier: GPL-2.0-only
// Every counter of the module is in one of two lists here. A unit test fails for one that is not.
#include <fmt/core.h>

#include <algorithm>
#include <array>

#include "doctor/remedies.hpp"

namespace manetfwd::doctor {
namespace {

struct Symptom {
    std::string_view counter;
    std::string_view cause;  // follows the count
    std::string_view remedy;
    RemedyMaker* exact = nullptr;  // takes the place of `remedy` if the last packet is known
};

constexpr std::string_view search_failed =
    "the destination is out of reach; 'manetctl show neighbors' shows the links";

// Losses first, then what the configuration asks for, and last what any LAN has some of.
constexpr auto symptoms = std::to_array<Symptom>({
    {"firewall_dropped", "packets were dropped by a PREROUTING, FORWARD or POSTROUTING chain",
     "accept multicast there, as with nftables: ip daddr 224.0.0.0/4 accept; ip6 daddr ff00::/8 "
     "accept",
     accept_in_firewall},
    {"tx_failed", "copies were refused by their device or its queue", ""},
    {"too_big", "packets were too big for the next link and could not be fragmented",
     "send smaller datagrams, or give the links the same MTU", fit_mtu},
    {"no_route", "copies had no multicast route on their way out, or one that rejects them",
     "see 'ip -6 route show table local' and the interface's disable_ipv6", restore_route},
    {"rp_filter", "packets from an edge failed rp_filter", "add a route to their sender",
     accept_unrouted_source},
    {"ipsec_refused", "copies were blocked by an IPsec policy, or had no key",
     "give the group's outbound policy its key; or remove that policy, if the group may go in "
     "clear"},
    {"decrypted", "packets were decrypted here, and not forwarded in clear",
     "if a tunnel ends here for the hosts behind, give it an IPsec policy with the direction fwd"},
    {"dpd_table_full", "packets were not forwarded because the duplicate table was full",
     "manetctl set dpd-entries N, with N above the dpd-capacity in 'manetctl show settings'",
     enlarge_duplicate_table},
    {"dpd_source_limit", "packets were not forwarded because one source filled the duplicate table",
     "slow that source down, or raise the table's size: manetctl set dpd-entries N",
     enlarge_duplicate_table},
    {"looping", "packets were dropped to end a storm: a path outlasts the duplicate table",
     "shorten its queue, or on every router: manetctl set dpd-entries N and dpd-lifetime TIME, "
     "so that the table holds the path's round trip and TIME is over a sixteenth of that"},
    {"late_copies", "copies came seconds after the first, by a slow queue or tunnel",
     "send less, or shorten the queue that has a backlog on a neighbour"},
    {"jitter_full", "packets were dropped while waiting for their jitter",
     "lower the interface's --jitter; or if there is memory for it: manetctl set jitter-bytes "
     "16777216"},
    {"no_memory", "packets were dropped for lack of memory",
     "stop a program that takes much, or lower dpd-entries, flow-limit or jitter-bytes"},
    {"shared_mac", "packets came from a neighbour that has a MAC address of this router",
     "give one of the two another MAC address", change_mac},
    {"shared_source", "packets came over the mesh from a sender that has an address of this router",
     "give each LAN and each radio addresses of its own; until then, programs here get such IPv4 "
     "only with: sysctl -w net.ipv4.conf.all.accept_local=1"},
    {"malformed", "packets had a header or option that is cut short or ill-formed",
     "mend or disconnect their sender; Linux would not forward them either"},
    {"invalid", "packets had an SMF_DPD option together with a fragment or IPsec header",
     "have their sender, or the router that adds the option, leave it out of such packets"},
    {"bad_options", "packets had a source route, or IPv4 options that Linux refuses",
     "have their sender leave the options out"},
    {"mark_failed", "packets had no room for the option that tells them from their repeats",
     "have their sender use fewer IPv6 hop-by-hop options"},
    {"flow_table_full", "packets were flooded, not pruned, because the flow table was full",
     "manetctl set flow-limit N", enlarge_flow_table},
    {"shed", "packets of streams were shed, because the air had no room for them",
     "lower a stream's bit rate, or stop one"},
    {"backlog_dropped", "frames of streams waited too long for the radio, and were dropped",
     "lower a stream's bit rate, or add a router where a link is poor"},
    {"unpaced", "packets of streams were not paced, because more than 8 enter the mesh here",
     "stop a stream, or move its sender to another router"},

    {"dff_drop_no_route", "DFF packets met a prohibit, blackhole or unreachable route",
     "if the routing daemon leaves such routes for lost destinations, filter them out; IPv4 also "
     "needs net.ipv4.ip_forward"},
    {"dff_drop_congested", "DFF packets were dropped by this router's own queue", "send less"},
    {"dff_drop_exhausted", "DFF packets found no neighbour that led on", search_failed},
    {"dff_drop_futile", "DFF packets came back, as many for their destination have", search_failed},
    {"dff_drop_return_failed", "DFF packets could not be sent back", search_failed},
    {"dff_drop_no_next_hop", "DFF packets had no next hop", search_failed},
    {"dff_drop_hop_limit", "DFF packets ran out of hops",
     "if the destination is in reach, raise hop_limit in [dff] at the sender"},
    {"dff_drop_bad_return", "DFF packets were returned by a neighbour that they had not gone to",
     "give every radio a MAC address of its own"},
    {"dff_drop_forgotten", "DFF packets were forgotten before their transmission failed",
     "raise processed_limit or hold_time in [dff]"},
    {"dff_drop_unresolved", "DFF packets had no room to wait for address resolution",
     "raise pending_limit and pending_bytes in [dff]"},
    {"dff_drop_no_address", "DFF packets needed a tunnel, and this router has no address for one",
     "give it an IPv6 address in the DFF domain"},
    {"dff_drop_too_big", "DFF packets were too big with their header",
     "let ICMP's errors reach the sender, send smaller packets, or raise the radio's MTU by 48"},
    {"dff_drop_filtered", "DFF packets were refused by the firewall, a direction or a domain",
     "if they should pass, accept the DFF prefixes in the FORWARD chain"},
    {"dff_drop_ipsec", "DFF packets were refused by an IPsec policy",
     "if they should pass, give that policy its key"},
    {"dff_drop_malformed", "DFF packets had a bad header or address", "mend their sender"},
    {"dff_drop_incomplete", "6LoWPAN fragments waited in vain for the rest of their datagram",
     "see what the routers on the way have dropped, or send smaller packets"},
    {"dff_drop_no_memory", "DFF packets were dropped for lack of memory",
     "stop a program that takes much"},

    {"rate_limited", "packets were over the rate of their group's policy",
     "slow the heaviest sender down, or raise the policy's rate", raise_rate},
    {"ttl_one_sender", "packets came from their sender with TTL 1, which no router forwards",
     "raise the sender's TTL, or give the group's policy a ttl", raise_ttl},
    {"ttl_expired", "packets came over the mesh with TTL 1, and went no further",
     "raise the sender's TTL, or on its router give the group's policy a ttl", raise_ttl_at_source},
    {"blocked", "packets were of a blocked group", "see 'manetctl show groups'", unblock},
    {"boundary", "packets stopped at a boundary", "see 'manetctl show ifaces'", open_boundary},
    {"direction", "packets came in by an interface that only sends", "see 'manetctl show ifaces'",
     allow_both_directions},
    {"ttl_threshold", "packets had too low a TTL for an interface's threshold",
     "see 'manetctl show ifaces'", lower_ttl_threshold},
    {"pruned", "copies were held back because no router beyond had asked for them",
     "nothing, if nobody misses them; else see 'manetctl show flows'", flood_group},
    {"no_member", "packets were kept off an edge where no host had joined their group",
     "nothing, if nobody misses them; else see 'manetctl show members'", join_statically},

    {"no_route_back",
     "sampled packets came over the mesh from senders that hosts here hear but cannot answer, "
     "for lack of a route back",
     "announce each router's LAN in the routing daemon", announce_lan},
    {"bad_source", "packets had a link-local or unspecified source, and were not forwarded",
     "give the sender a routable address"},
    {"link_local_group", "packets were for link-local groups, which stay on their link",
     "to cross the mesh, use a group outside 224.0.0.0/24 and ff02::/16, such as 239.1.1.1; "
     "mDNS needs a reflector, such as avahi's, on every router"},
    {"broadcast", "UDP packets were sent to a broadcast address, and stayed on their link",
     "to cross the mesh, send to a group such as 239.1.1.1, with a TTL above 1"},
});

constexpr auto harmless = std::to_array<std::string_view>({
    // Nothing was dropped.
    "received",
    "originated",
    "forwarded",
    "delivered",
    "ttl_raised",
    "repeats",
    "tagged",
    "segmented",
    "fragmented",
    "ttl_overridden",
    "trickled",
    "unicast_frames",
    "heavy",
    "paced",
    "agent_late",
    "cover_sent",
    "cover_repeated",
    "cover_in_doubt",
    "cover_early",
    "cover_busy",
    "cover_unicast",
    "receipts",
    "repairs",
    "repair_requests",
    "congestion_notices",
    "manet_control",
    "events_deferred",
    "lease_expired",
    "beacons_sent",
    "beacons_heard",
    "ungated",
    "dff_originated",
    "dff_tunneled",
    "dff_fragmented",
    "dff_forwarded",
    "dff_forwarded_plain",
    "dff_delivered",
    "dff_failures",
    "dff_retries",
    "dff_returns_sent",
    "dff_returns_received",
    "dff_loops",
    "dff_revisits",
    "dff_acks_sent",
    "dff_acks_received",
    "dff_acks_late",
    "dff_wifi_acked",
    "dff_wifi_unacked",
    "dff_unwatched",
    "dff_wifi_fallbacks",
    "dff_detours_refused",
    "dff_evicted",
    "dff_events_suppressed",
    // A copy was dropped, and another carries the packet. The shared_ counters have the exceptions.
    "duplicates",
    "own_source",
    "own_mac",
    "not_relay",
    "cover_silent",
    "standby_silent",
    "dff_drop_duplicate",
    "dff_drop_repeat",
    // No user's packet.
    "probe_ended",
    // check_interfaces() reports such a device for as long as it is left out.
    "attach_failed",
});

// A packet with TTL 1 that enters the mesh here is counted twice.
void discount_senders(std::map<std::string_view, netlink::Counter*>& counters) {
    netlink::Counter* all = counters["ttl_expired"];
    const netlink::Counter* senders = counters["ttl_one_sender"];
    if (all == nullptr || senders == nullptr) {
        return;
    }
    const bool same = all->last && senders->last && all->last->ifindex == senders->last->ifindex &&
                      all->last->source == senders->last->source;
    all->value = same ? 0 : all->value - std::min(all->value, senders->value);
}

std::string describe_last(const Examination& exam, const netlink::LastEvent& last) {
    std::string text = fmt::format("; the last {} s ago", last.ago / std::chrono::seconds(1));
    if (const std::string& device = exam.host.link(last.ifindex).name; !device.empty()) {
        text += " on " + device;
    }
    if (!last.group.empty()) {
        text += fmt::format(", from {} to {}", last.source.to_string(), last.group.to_string());
    }
    return text;
}

void report(Examination& exam, const Symptom& symptom, const netlink::Counter& counter) {
    const netlink::LastEvent last = counter.last.value_or(netlink::LastEvent());
    Remedy remedy = std::string(symptom.remedy);
    if (symptom.exact != nullptr && !last.group.empty()) {
        remedy = symptom.exact(exam, last);
    } else if (symptom.counter == "tx_failed") {
        remedy = relieve_device(exam.host.link(last.ifindex));
    }
    if (remedy) {
        exam.hint(counter.name,
                  fmt::format("{} {}{}", counter.value, symptom.cause,
                              counter.last ? describe_last(exam, last) : ""),
                  *remedy);
    }
}

}  // namespace

bool is_recent(const netlink::Counter& counter, const Period& period) {
    return counter.value != 0 && (!counter.last || counter.last->ago <= period.length);
}

std::optional<bool> is_reported(std::string_view counter) {
    if (std::ranges::count(symptoms, counter, &Symptom::counter) != 0) {
        return true;
    }
    return std::ranges::count(harmless, counter) != 0 ? std::optional(false) : std::nullopt;
}

void check_counters(Examination& exam) {
    std::vector<netlink::Counter> counters = exam.module.stats();
    std::map<std::string_view, netlink::Counter*> by_name;
    for (netlink::Counter& counter : counters) {
        by_name[counter.name] = &counter;
    }
    discount_senders(by_name);
    for (const Symptom& symptom : symptoms) {
        const netlink::Counter* counter = by_name[symptom.counter];
        if (counter != nullptr && is_recent(*counter, exam.period) &&
            !exam.has_found(symptom.counter)) {
            report(exam, symptom, *counter);
        }
    }
}

}  // namespace manetfwd::doctor
