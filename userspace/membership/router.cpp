// SPDX-License-Identifier: GPL-2.0-only
#include "membership/router.hpp"

#include <algorithm>

namespace manetfwd::membership {
namespace {

// Routers move and floods are lost, so the mesh is asked more often than a LAN, and once more.
Settings mesh_settings(Settings settings) {
    settings.robustness += 1;
    settings.query_interval /= 4;
    settings.query_response_interval /= 4;
    return settings;
}

SourceFilter members_of(const Querier& querier, const Address& group) {
    const auto found = querier.groups().find(group);
    return found == querier.groups().end() ? SourceFilter{} : found->second.filter();
}

void count(Discard reason, Counters& counters) {
    counters.malformed += reason == Discard::malformed ? 1 : 0;
    counters.bad_checksum += reason == Discard::bad_checksum ? 1 : 0;
    counters.off_link += reason == Discard::off_link ? 1 : 0;
}

// Returns the number of packets. MLD has to wait for a link-local address.
template <typename Message>
std::size_t transmit(const LinkId& id, const LinkConfig& link, const Message& message,
                     Router::Output& output) {
    if (id.family == Family::ipv6 && link.address.is_unspecified()) {
        return 0;
    }
    auto packets = build_packets(message, link.address, link.mtu);
    for (auto& packet : packets) {
        output.transmissions.push_back({id.interface, std::move(packet)});
    }
    return packets.size();
}

}  // namespace

bool LinkConfig::admits(const Address& group) const {
    return (group.is_ipv4() || (group.bytes()[1] & 0x0fU) > scope_boundary) &&
           std::ranges::none_of(boundaries, [&](const auto& p) { return p.contains(group); });
}

void Router::configure(const Config& config, Time now) {
    if (config == config_) {
        return;
    }
    config_ = config;
    // A reporter may have come or gone, or lost the members that the mesh had told it of.
    for (const auto& [id, link] : links_) {
        if (link.reporter) {
            for (const auto& [group, filter] : link.reporter->filters()) {
                unreported_.insert(group);
            }
        }
        if (link.querier) {
            for (const auto& [group, state] : link.querier->groups()) {
                unreported_.insert(group);
            }
        }
    }
    std::erase_if(links_, [&](const auto& entry) { return !config.links.contains(entry.first); });
    for (const auto& [id, link] : config.links) {
        configure_link(id, link, now);
    }
    set_socket_joins(std::exchange(offered_joins_, {}));
    rebuild_database();
    for (const auto& [group, listeners] : database_.groups()) {
        unreported_.insert(group);
    }
}

void Router::configure_link(const LinkId& id, LinkConfig config, Time now) {
    const bool mesh = id.interface == mesh_link;
    const auto settings = mesh ? mesh_settings(config_.settings) : config_.settings;
    const bool proxy = std::ranges::any_of(config_.links, [&](const auto& entry) {
        return entry.first.family == id.family && entry.second.role == Role::upstream;
    });
    if (config.address.empty()) {
        config.address = Address::unspecified(id.family);
    }
    auto& link = links_[id];

    if (mesh ? !proxy : config.role != Role::downstream) {
        link.querier.reset();
    } else {
        if (!link.querier) {
            link.querier.emplace(id.family, config.version, settings, counters_, now);
        }
        link.querier->configure(config.version, settings, now);
        link.querier->set_address(config.address, now);
    }

    if (!mesh && config.role != Role::upstream) {
        link.reporter.reset();
    } else {
        if (!link.reporter) {
            link.reporter.emplace(config.version, settings, random_());
        }
        link.reporter->configure(config.version, settings, now);
        // RFC 3810 section 5.2.13
        if (config.address != link.config.address) {
            link.reporter->announce(now);
        }
    }
    link.config = std::move(config);
}

// Each link has room for max_groups, and those that are in already stay in.
void Router::set_socket_joins(const SocketJoins& joins) {
    if (joins == offered_joins_) {
        return;
    }
    offered_joins_ = joins;
    SocketJoins accepted;
    std::map<LinkId, std::size_t> counts;
    for (const bool established : {true, false}) {
        for (const auto& [key, filter] : joins) {
            const LinkId id{key.first, key.second.family()};
            if (socket_joins_.contains(key) != established || !links_.contains(id)) {
                continue;
            }
            if (++counts[id] <= config_.settings.max_groups) {
                accepted.emplace(key, filter);
            } else {
                ++counters_.groups_refused;
            }
        }
    }
    socket_joins_ = std::move(accepted);
    rebuild_database();
}

void Router::rebuild_database() {
    std::map<std::pair<Address, Listener>, SourceFilter> wanted;
    for (const auto& [group, listeners] : database_.groups()) {
        for (const auto& [listener, filter] : listeners) {
            wanted[{group, listener}] = {};
        }
    }
    for (const auto& [key, filter] : socket_joins_) {
        wanted[{key.second, {Origin::socket, key.first}}] = filter;
    }
    for (const auto& join : config_.joins) {
        wanted[{join.group, {Origin::static_join, join.interface}}].merge(join.filter);
    }
    for (auto& [id, link] : links_) {
        if (id.interface == mesh_link || !link.config.outbound) {
            link.forwarding = false;
            continue;
        }
        if (link.reporter) {
            wanted[{Address::unspecified(id.family), {Origin::upstream, id.interface}}] =
                SourceFilter::any_source();
        }
        link.forwarding = link.querier && (link.querier->elected() || link.config.always_forward);
        if (!link.forwarding) {
            continue;
        }
        for (const auto& [group, state] : link.querier->groups()) {
            if (link.config.admits(group)) {
                wanted[{group, {Origin::report, id.interface}}] = state.filter();
            }
        }
    }
    for (const auto& [key, filter] : wanted) {
        record(key.first, key.second, filter);
    }
}

void Router::record(const Address& group, const Listener& listener, const SourceFilter& filter) {
    if (database_.set(group, listener, filter)) {
        changed_.insert(group);
        unreported_.insert(group);
    }
}

void Router::receive(IfIndex interface, ByteView packet, Time now) {
    const auto [sender, message] = parse_packet(packet);
    if (const auto* reason = std::get_if<Discard>(&message)) {
        count(*reason, counters_);
        return;
    }
    const LinkId id{interface, sender.family()};
    const auto link = links_.find(id);
    if (link == links_.end()) {
        return;
    }
    if (const auto* query = std::get_if<Query>(&message)) {
        receive_query(id, *query, sender, now);
    } else if (auto& querier = link->second.querier) {
        ++counters_.reports_received;
        querier->receive(std::get<Report>(message), now);
    }
}

void Router::receive_query(const LinkId& id, const Query& query, const Address& sender, Time now) {
    auto& link = links_.at(id);
    ++counters_.queries_received;
    if (id.interface == mesh_link && query.is_general()) {
        const Duration interval =
            std::max(query.interval, mesh_settings(config_.settings).query_interval);
        link.proxy_present = now + (config_.settings.robustness + 2) * interval;
    }
    if (link.querier) {
        link.querier->receive(query, sender, now);
    }
    if (link.reporter) {
        link.reporter->receive(query, now);
    }
}

void Router::collect_members(const LinkId& id, Link& link) {
    if (!link.querier) {
        return;
    }
    auto& querier = *link.querier;
    auto touched = querier.take_touched();
    if (id.interface == mesh_link) {
        unreported_.merge(touched);
        return;
    }
    if (link.forwarding !=
        (link.config.outbound && (querier.elected() || link.config.always_forward))) {
        rebuild_database();
        return;
    }
    for (const auto& group : touched) {
        if (link.forwarding && link.config.admits(group)) {
            record(group, {Origin::report, id.interface}, members_of(querier, group));
        }
    }
}

// RFC 4605 section 4.1. The mesh hears of this router's own listeners; the upstream link hears of
// the rest of the mesh too, but not of the listeners that are on that link already.
void Router::update_reporters(const Address& group, Time now) {
    const auto listeners = database_.groups().find(group);
    const auto mesh = links_.find({mesh_link, group.family()});
    for (auto& [id, link] : links_) {
        if (!link.reporter || id.family != group.family() || !is_routable(group)) {
            continue;
        }
        SourceFilter merged;
        if (listeners != database_.groups().end()) {
            for (const auto& [listener, filter] : listeners->second) {
                if (id.interface == mesh_link || listener.interface != id.interface) {
                    merged.merge(filter);
                }
            }
        }
        if (id.interface != mesh_link && mesh != links_.end()) {
            if (const auto& querier = mesh->second.querier) {
                merged.merge(members_of(*querier, group));
            }
        }
        link.reporter->set(group, link.config.admits(group) ? merged : SourceFilter{}, now);
    }
}

Router::Output Router::advance(Time now) {
    Output output;
    for (auto& [id, link] : links_) {
        if (link.querier) {
            for (const auto& query : link.querier->advance(now)) {
                counters_.queries_sent += transmit(id, link.config, query, output);
            }
        }
        collect_members(id, link);
    }
    for (const auto& group : std::exchange(unreported_, {})) {
        update_reporters(group, now);
    }
    for (auto& [id, link] : links_) {
        if (!link.reporter) {
            continue;
        }
        const auto report = link.reporter->advance(now);
        if (id.interface != mesh_link || link.proxy_present > now) {
            counters_.reports_sent += transmit(id, link.config, report, output);
        }
    }
    output.changed = std::exchange(changed_, {});
    return output;
}

Time Router::deadline() const {
    Time earliest = never;
    for (const auto& [id, link] : links_) {
        earliest = std::min({earliest, link.querier ? link.querier->deadline() : never,
                             link.reporter ? link.reporter->deadline() : never});
    }
    return earliest;
}

std::map<IfIndex, SourceFilter> Router::edge_members(const Address& group) const {
    std::map<IfIndex, SourceFilter> members;
    if (const auto found = database_.groups().find(group); found != database_.groups().end()) {
        for (const auto& [listener, filter] : found->second) {
            if (listener.origin != Origin::socket && listener.interface != 0) {
                members[listener.interface].merge(filter);
            }
        }
    }
    for (auto& [interface, filter] : members) {
        filter = filter.widened_to(max_sources);
    }
    return members;
}

bool Router::serves_proxy(Time now) const {
    return std::ranges::any_of(links_, [&](const auto& entry) {
        return entry.second.config.role == Role::upstream || entry.second.proxy_present > now;
    });
}

}  // namespace manetfwd::membership
