// SPDX-License-Identifier: GPL-2.0-only
#include "manetview/model/remedies.hpp"

#include <algorithm>
#include <array>

#include "common/text.hpp"

namespace manetfwd::view {
namespace {

struct Remedy {
    std::string_view findings;  // with spaces between
    std::string_view text;
};

constexpr auto remedies = std::to_array<Remedy>({
    {"no_interfaces iface_waiting attach_failed",
     "Name the router's radio in manetd.toml, as 'ip link' spells it."},
    {"iface_down", "Bring the interface up, and check its cable or radio."},
    {"iface_enslaved", "Give manetd the bridge or bond in place of its port."},
    {"iface_isolated", "Put the edge in the same domain and VRF as the radio."},
    {"bridge_snooping bridge_querier", "Turn multicast snooping off on the bridge."},
    {"mesh_bridged", "Take the radio out of the bridge, and make the bridge an edge."},
    {"rp_filter", "Turn rp_filter off for the interface, or add a route to the senders."},
    {"no_multicast_route multicast_route_elsewhere", "Route 224.0.0.0/4 to the radio."},
    {"no_multicast_route6 no_route", "Restore the interface's multicast route."},
    {"hop_by_hop_refused", "Set net.ipv6.max_hbh_opts_number to 8."},
    {"wireguard_allowed_ips wireguard_peers",
     "Give each WireGuard peer a device of its own, with the groups among its allowed IPs."},
    {"policy_ineffective", "Remove the policy, and use a group such as 239.1.1.1."},
    {"no_neighbors",
     "Move the router into range, and check its channel, network name and password."},
    {"one_way_link", "Check the antennas and the transmit power at both ends."},
    {"hellos_unheard control_filtered",
     "Let manetd's UDP port through the firewall, and use the same port on every router."},
    {"control_port_in_use", "Set another port in [control], the same on every router."},
    {"control_not_authentic", "Give every router of the mesh the same key file."},
    {"control_clock control_replayed", "Set the routers' clocks."},
    {"control_accepts_unsigned", "Take accept_unsigned out once every router has the key."},
    {"nhdp_address_conflict shared_source", "Give each radio and each LAN addresses of its own."},
    {"shared_mac", "Give one of the two routers another MAC address."},
    {"bitrate_mismatch bitrate_assumed",
     "Set the interface's bitrate to the radio's multicast rate."},
    {"multicast_rate_low", "Raise the radio's multicast rate, on every router."},
    {"reload_refused dff_refused", "Mend manetd.toml, then run 'manetctl reload'."},
    {"external_silent external_socket", "Start the relay controller, and point it at manetd."},
    {"membership_full", "Raise max_groups in [membership]."},
    {"overloaded flow_table_full", "Flood the groups that have many sources, or raise flow_limit."},
    {"ungated", "Start or upgrade manetd on the neighbour that cannot ask for streams."},
    {"path_fails", "Improve the links toward the stream's listeners, or send less."},
    {"firewall_dropped", "Accept the group in the router's firewall."},
    {"ipsec_refused decrypted", "Give the group's IPsec policy its key and its direction."},
    {"tx_failed device_tx_dropped jitter_full late_copies looping dff_drop_congested",
     "Send less: a queue on this router or beside it is full."},
    {"socket_full", "Have the program that listens read sooner, or give it a larger buffer."},
    {"too_big", "Send smaller datagrams, or give the links the same MTU."},
    {"dpd_table_full dpd_source_limit", "Slow the heaviest sender down, or raise dpd_entries."},
    {"no_memory dff_drop_no_memory", "Stop a program that takes much of the router's memory."},
    {"rate_limited", "Slow the heaviest sender down, or raise the rate of the group's policy."},
    {"ttl_one_sender ttl_expired", "Raise the sender's TTL, or give the group's policy a ttl."},
    {"blocked", "If the group should pass, remove the policy that blocks it."},
    {"boundary direction ttl_threshold",
     "If the group should pass, change that setting of the interface."},
    {"bad_source", "Give the sender an address that is not link-local."},
    {"link_local_group broadcast", "To cross the mesh, send to a group such as 239.1.1.1."},
    {"pruned no_member", "Nothing, if nobody misses the packets."},
});

}  // namespace

std::string_view remedy_for(std::string_view finding) {
    const auto found = std::ranges::find_if(remedies, [finding](const Remedy& remedy) {
        return std::ranges::count(split(remedy.findings, " "), finding) != 0;
    });
    return found != remedies.end() ? found->text : "Run 'manetctl doctor' on that router.";
}

}  // namespace manetfwd::view
