// SPDX-License-Identifier: GPL-2.0-only
#include "link/table.hpp"

namespace manetfwd::link {

void Table::count_hello(const nhdp::Hello& hello, const rfc5444::Envelope& envelope, Time now) {
    Neighbor& neighbor = row(key(envelope.iface, envelope.link_source, envelope.source));
    const bool added = !neighbor.is_measured();
    neighbor.count_hello(hello, envelope, now);
    if (added) {
        make_room(neighbor);
    }
}

void Table::make_room(const Neighbor& newcomer) {
    Neighbor* oldest = nullptr;
    std::size_t others = 0;
    for (auto& [hop, neighbor] : rows_) {
        if (neighbor.is_measured() && &neighbor != &newcomer) {
            ++others;
            if (oldest == nullptr || neighbor.measured_at() < oldest->measured_at()) {
                oldest = &neighbor;
            }
        }
    }
    if (oldest != nullptr && others >= max_measured) {
        oldest->forget_hellos();
        if (oldest->is_empty()) {
            rows_.erase(Hop(oldest->hop));
        }
    }
}

void Table::note_packet(const rfc5444::Envelope& envelope) {
    for (auto& [hop, neighbor] : rows_) {
        if (hop.iface == envelope.iface) {
            neighbor.note_packet(envelope.source);
        }
    }
}

void Table::expire(Time now) {
    for (auto& [hop, neighbor] : rows_) {
        neighbor.expire(now);
    }
    std::erase_if(rows_, [](const auto& entry) { return entry.second.is_empty(); });
}

std::map<Hop, double> Table::separations(Family family, Time now) const {
    std::map<Hop, Share> we_hear;  // by the source of their HELLOs
    std::map<IfIndex, int> our_sums;
    for (const auto& [hop, neighbor] : rows_) {
        if (const auto& link = neighbor.sample[family]) {
            we_hear[{hop.iface, link->source}] = link->in;
            our_sums[hop.iface] += link->in.percent();
        }
    }
    std::map<Hop, double> result;
    for (const auto& [hop, neighbor] : rows_) {
        const auto& link = neighbor.sample[family];
        const LastHello* hello = neighbor.hello(family, now);
        if (!link || hello == nullptr) {
            continue;
        }
        // Each end hears itself without loss. Routers that only the neighbour hears cannot be told
        // from the further addresses of the others, so they are left out.
        int sum = our_sums[hop.iface] + link->out.percent() + 200;
        int common = link->in.percent() + link->out.percent();
        for (const ReportedLink& listed : hello->links) {
            if (const auto ours = we_hear.find({hop.iface, listed.address.address});
                ours != we_hear.end() && ours->first.address != link->source) {
                const Share theirs =
                    hello->reports_shares ? listed.in : Share(listed.symmetric ? 100 : 0);
                sum += theirs.percent();
                common += std::min(theirs, ours->second).percent();
            }
        }
        result[hop] = std::max(1 - 2.0 * common / sum, 0.0);
    }
    return result;
}

Snapshot Table::snapshot(Family preferred, Time now) const {
    Snapshot snapshot;
    for (const Family family : {Family::ipv4, Family::ipv6}) {
        const std::map<Hop, double> apart = separations(family, now);
        for (const auto& [hop, neighbor] : rows_) {
            if (const auto& link = neighbor.sample[family]) {
                const Snapshot::Link entry{
                    link->source, hop.address, cost_of_link(neighbor.share_in(now), link->out),
                    apart.contains(hop) ? apart.at(hop) : 1, neighbor.airtime_cost(family, now)};
                snapshot.links[{hop.iface, link->source}] = entry;
                if (family == preferred || !snapshot.links.contains(hop)) {
                    snapshot.links[hop] = entry;
                }
            }
        }
    }
    return snapshot;
}

void Table::set_stated_address(const Hop& source, const Address& link_address, Time now) {
    stated_.erase(source);
    if (link_address.empty()) {
        return;
    }
    if (stated_.size() >= max_stated_addresses) {
        stated_.erase(std::ranges::min_element(
            stated_, {}, [](const auto& entry) { return entry.second.expiry; }));
    }
    stated_[source] = {link_address, now + stated_address_lifetime};
}

Address Table::stated_address(const Hop& source, Time now) const {
    const auto found = stated_.find(source);
    return found != stated_.end() && found->second.expiry > now ? found->second.link_address
                                                                : Address();
}

Neighbor* Table::find(const Hop& hop) {
    const auto found = rows_.find(hop);
    return found == rows_.end() ? nullptr : &found->second;
}

bool Table::set_radios(std::map<IfIndex, Radio> radios) {
    const bool same = std::ranges::equal(radios, radios_, [](const auto& a, const auto& b) {
        return a.first == b.first && a.second.wifi == b.second.wifi &&
               a.second.multicast_rate() == b.second.multicast_rate();
    });
    radios_ = std::move(radios);
    for (auto& [hop, neighbor] : rows_) {
        if (!radio(hop.iface).wifi) {
            neighbor.station.reset();
        }
    }
    return !same;
}

const Radio& Table::radio(IfIndex iface) const {
    static const Radio unknown;
    const auto found = radios_.find(iface);
    return found == radios_.end() ? unknown : found->second;
}

void Table::set_stations(IfIndex iface, const std::vector<wifi::Station>& stations, Time now) {
    Radio& radio = radios_[iface];
    for (const wifi::Station& station : stations) {
        radio.first_signal = radio.first_signal ? radio.first_signal : station.signal;
        radio.signal_varies |= station.signal && station.signal != radio.first_signal;
    }
    for (auto& [hop, neighbor] : rows_) {
        if (hop.iface != iface) {
            continue;
        }
        const auto report = std::ranges::find(stations, hop.address, &wifi::Station::address);
        if (report == stations.end()) {
            neighbor.station.reset();
            continue;
        }
        Station& station = neighbor.station ? *neighbor.station : neighbor.station.emplace();
        if (station.update(*report, radio, now)) {
            neighbor.failure.suspect(now);
        }
    }
}

// Nobody relies on a weak link alone, and probes over it would take many retries.
Table::Watched Table::watch_links(const std::map<Hop, Time>& last_data, Time now) {
    Watched watched;
    for (auto& [hop, neighbor] : rows_) {
        const LastHello* hello = neighbor.any_hello(now);
        if (hello == nullptr || !neighbor.station || !radio(hop.iface).is_direct() ||
            neighbor.share_in(now) < weak_share ||
            (neighbor.station->is_weak() && !neighbor.station->is_addressed())) {
            continue;
        }
        const auto data = last_data.find(hop);
        neighbor.failure.note_data(data == last_data.end() ? long_ago : data->second, now);
        if (neighbor.failure.take_probe(hello->interval / probe_rounds_per_hello, now)) {
            watched.to_probe.push_back(hop);
        }
        watched.deadline = std::min(watched.deadline, neighbor.failure.deadline());
    }
    return watched;
}

}  // namespace manetfwd::link
