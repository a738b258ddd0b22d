// SPDX-License-Identifier: GPL-2.0-only
#include "manetd/services/survey/traffic_meter.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "doctor/host.hpp"
#include "manetd/loop.hpp"
#include "rfc5444/packet.hpp"

namespace manetfwd::manetd {
namespace {

using namespace std::chrono_literals;
using link::Seconds;

// Rates are means over a time between these two, where the readings allow.
constexpr Duration short_window = 5s;
constexpr Duration long_window = 40s;
// Under this, a count says less than the module's own rate.
constexpr Duration least_window = 2s;
// A flow or an obstacle counts for at least so long after its last packet.
constexpr Duration recent = 10s;
// A stream that has had a packet so lately must show in its listeners' next answers.
constexpr Duration current_time = 6s;
// Flows past these are not read, so that a survey does not hold the agent up.
constexpr std::size_t max_flows = 1024;
// Fewer packets a second outside any flow are not worth a line.
constexpr double least_untracked_rate = 1;

std::vector<netlink::Flow> read_flows() {
    netlink::Client module;
    std::vector<netlink::Flow> flows;
    module.begin_flows(std::nullopt);
    while (flows.size() < max_flows && module.read_flows(flows)) {
    }
    return flows;
}

std::uint16_t capped(double value) {
    return static_cast<std::uint16_t>(std::clamp(std::round(value), 0.0, 65535.0));
}

std::uint64_t rise(std::uint64_t before, std::uint64_t after) {
    return after - std::min(before, after);
}

void add_members(std::map<Address, survey::GroupTraffic>& groups,
                 const membership::Database& members) {
    for (const auto& [group, listeners] : members.groups()) {
        if (group.is_multicast() && !group.is_link_local() &&
            group != rfc5444::sl_manet_routers(group.family())) {
            groups[group];
        }
    }
    for (auto& [address, group] : groups) {
        const membership::SourceFilter filter = members.filter(address);
        group.listens = !filter.empty();
        group.selective = !filter.sources.empty();
    }
}

void add_obstacles(std::map<Address, survey::GroupTraffic>& groups,
                   const std::vector<netlink::Counter>& counters,
                   std::span<const std::string_view> obstacles) {
    for (const std::string_view name : obstacles) {
        const auto counter = std::ranges::find(counters, name, &netlink::Counter::name);
        if (counter == counters.end() || !counter->last || counter->last->ago > recent) {
            continue;
        }
        const Address& group = counter->last->group;
        if (group.is_multicast() && !group.is_link_local() &&
            group != rfc5444::sl_manet_routers(group.family()) && groups[group].obstacle.empty()) {
            groups[group].obstacle = name;
        }
    }
}

// Only this router can tell of its senders and obstacles.
auto importance(const survey::GroupTraffic& group) {
    return std::tuple(group.streams.empty() ? 0 : 1 + group.streams.front().kbits(),
                      !group.obstacle.empty(), group.listens, group.received);
}

}  // namespace

// Counts start again when a flow or a device has been made anew.
TrafficMeter::Count TrafficMeter::Count::since(const Count& before) const {
    return packets < before.packets || bytes < before.bytes
               ? *this
               : Count{packets - before.packets, bytes - before.bytes};
}

TrafficMeter::Reading TrafficMeter::read(const netlink::Config& config,
                                         const std::vector<netlink::Flow>& flows) const {
    Reading reading{.time = now(), .own_packets = own_packets_};
    for (const netlink::Flow& flow : flows) {
        reading.flows[flow.key] = {flow.packets, flow.bytes};
    }
    const doctor::Host host;
    for (const netlink::IfaceRule& rule : config.ifaces) {
        for (const netlink::Device& device : rule.devices) {
            const bool edge = rule.role == netlink::Role::edge;
            reading.entered += edge ? device.received : device.originated;
            if (!edge) {
                reading.frames[device.index] = {host.link(device.index).frames,
                                                host.link(device.index).bytes};
            }
        }
    }
    return reading;
}

void TrafficMeter::begin() {
    if (now() - newer_.time > long_window) {
        older_ = newer_ = read(netlink::Client().config(), read_flows());
    }
}

// Where the radio does not tell, every frame that it sent or took counts at the multicast rate.
void TrafficMeter::add_load(survey::Traffic& traffic, const Reading& before,
                            const Reading& after) const {
    const Seconds window = std::max<Duration>(after.time - before.time, 100ms);
    for (const auto& [iface, total] : after.frames) {
        const link::Radio& radio = links_.radio(iface);
        const auto earlier = before.frames.find(iface);
        const Count count = total.since(earlier != before.frames.end() ? earlier->second : total);
        const auto frames = static_cast<double>(count.packets);
        const double size = static_cast<double>(count.bytes) / std::max(frames, 1.0);
        const double percent =
            radio.busy ? radio.busy->percent()
                       : 100 * frames * link::airtime(size, radio.multicast_rate()) / window;
        if (percent >= traffic.load_percent) {
            traffic.load_percent = static_cast<std::uint8_t>(capped(std::min(percent, 100.0)));
            traffic.load_measured = radio.busy.has_value();
        }
        const std::uint32_t kbps = radio.multicast_rate().kbps();
        if (traffic.multicast_kbps == 0 || kbps < traffic.multicast_kbps) {
            traffic.multicast_kbps = kbps;
        }
    }
}

void TrafficMeter::set_upstream(survey::GroupTraffic& group, const netlink::Flow& flow) const {
    const auto& rows = links_.rows();
    const auto row =
        flow.upstream ? rows.find({flow.upstream->ifindex, flow.upstream->lladdr}) : rows.end();
    const link::LastHello* hello = row != rows.end() ? row->second.any_hello(now()) : nullptr;
    if (hello != nullptr) {
        const link::Station station = row->second.station.value_or(link::Station());
        group.upstream = survey::tag_of(hello->source);
        group.upstream_mbits = static_cast<std::uint8_t>(
            std::min<std::uint32_t>(station.report().rate.value_or(0) / 1000, 255));
    }
}

std::uint64_t TrafficMeter::add_flows(Groups& groups, const std::vector<netlink::Flow>& flows,
                                      const Reading& before, Duration window) const {
    std::uint64_t entered = 0;
    std::map<Address, double> heaviest;
    for (const netlink::Flow& flow : flows) {
        const Count total{flow.packets, flow.bytes};
        const auto earlier = before.flows.find(flow.key);
        const Count count = total.since(earlier != before.flows.end() ? earlier->second : Count());
        const bool enters = flow.origin != netlink::Origin::mesh;
        entered += enters ? count.packets : 0;
        if (!flow.heard_ago || (count.packets == 0 && *flow.heard_ago > recent)) {
            continue;
        }
        const double per_second =
            window < least_window ? flow.rate
                                  : static_cast<double>(count.packets) / Seconds(window).count();
        const survey::PacketRate rate = capped(std::max(10 * per_second, 1.0));
        const Count& sample = count.packets != 0 ? count : total;
        const std::uint16_t size = capped(static_cast<double>(sample.bytes) /
                                          std::max(static_cast<double>(sample.packets), 1.0));
        survey::GroupTraffic& group = groups[flow.key.group];
        if (enters) {
            const bool gated = flow.pruned || flow.mode == netlink::Mode::odmrp ||
                               flow.mode == netlink::Mode::elastic;
            group.streams.push_back({.source = flow.key.source,
                                     .rate = rate,
                                     .packet_size = size,
                                     .pruned = gated && !flow.flooded,
                                     .current = *flow.heard_ago <= current_time,
                                     .fit_kbits = flow.fit_kbits,
                                     .shed = static_cast<std::uint32_t>(flow.shed)});
            continue;
        }
        group.received = capped(group.received + rate);
        if (const double weight = 1.0 * rate * size; weight > heaviest[flow.key.group]) {
            heaviest[flow.key.group] = weight;
            set_upstream(group, flow);
        }
    }
    return entered;
}

survey::Traffic TrafficMeter::measure(const membership::Database& members,
                                      std::span<const std::string_view> obstacles) {
    netlink::Client module;
    const netlink::Config config = module.config();
    const std::vector<netlink::Flow> flows = read_flows();
    const Reading after = read(config, flows);
    if (after.time - newer_.time >= short_window) {
        older_ = std::exchange(newer_, after);
    }
    const Duration window = after.time - older_.time;

    survey::Traffic traffic{.partial = flows.size() >= max_flows};
    add_load(traffic, older_, after);
    Groups groups;
    const std::uint64_t tracked = add_flows(groups, flows, older_, window);
    const double untracked =
        static_cast<double>(rise(tracked + after.own_packets - older_.own_packets,
                                 rise(older_.entered, after.entered))) /
        Seconds(std::max(window, least_window)).count();
    traffic.untracked = untracked < least_untracked_rate ? 0 : capped(10 * untracked);
    add_obstacles(groups, module.stats(), obstacles);
    add_members(groups, members);
    for (auto& [address, group] : groups) {
        const netlink::GroupPolicy* policy = config.policy(address);
        group.group = address;
        group.untracked = group.received == 0 && group.streams.empty() &&
                          (policy == nullptr || policy->mode == netlink::Mode::flood);
        std::ranges::sort(group.streams, std::greater(), &survey::Stream::kbits);
        traffic.groups.push_back(std::move(group));
    }
    std::ranges::stable_sort(traffic.groups, std::greater(), importance);
    return traffic;
}

}  // namespace manetfwd::manetd
