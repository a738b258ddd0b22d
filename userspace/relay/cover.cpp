// SPDX-License-Identifier: GPL-2.0-only
#include "relay/cover.hpp"

#include <algorithm>

namespace manetfwd::relay {
namespace {

struct Sender {
    const link::LastHello* hello = nullptr;  // null if it has not been heard lately
    std::optional<std::uint8_t> column;      // if it is a target
    Bytes reach;
};

std::uint8_t own_entry(const link::Sample& link, const link::LastHello& hello) {
    const bool best = std::ranges::all_of(hello.links, [&](const link::ReportedLink& listed) {
        return listed.in - link.out <= repeat_margin;
    });
    return link.out.percent() | (best ? worth_repeats : 0);
}

// Fills in what `reporter` tells of how it hears the other senders, and how they hear it.
void read_links(Sender& reporter, const std::map<Prefix, Sender*>& sender_at) {
    for (const link::ReportedLink& listed : reporter.hello->links) {
        const auto found = sender_at.find(listed.address);
        const bool broken = listed.remarks.overdue && listed.in >= broken_link_share;
        if (found == sender_at.end() || found->second == &reporter || broken) {
            continue;
        }
        Sender& other = *found->second;
        if (reporter.column) {
            other.reach[*reporter.column] =
                std::max(other.reach[*reporter.column], listed.in.percent());
        }
        // A target that does not measure is taken to hear as well as it is heard.
        if (other.column && !other.hello->reports_shares && listed.symmetric) {
            reporter.reach[*other.column] = listed.in.percent();
        }
    }
}

}  // namespace

void add_cover(Rules& rules, IfIndex iface, const link::Neighborhood& neighborhood, Time now) {
    const Family family = neighborhood.family();
    std::map<Hop, Sender> senders;
    std::map<Prefix, Sender*> sender_at;
    Bytes own;
    for (const link::Neighbor* neighbor : neighborhood.neighbors()) {
        if (neighbor->hop.iface != iface || !neighbor->is_accounted_for(family, now)) {
            continue;
        }
        Sender& sender = senders[neighbor->hop] = {neighbor->hello(family, now)};
        const auto& link = neighbor->sample[family];
        if (sender.hello == nullptr || !link) {
            continue;
        }
        for (const Prefix& address : sender.hello->addresses) {
            sender_at[address] = &sender;
        }
        if (link->counted && link->out) {
            sender.column = static_cast<std::uint8_t>(own.size());
            own.push_back(own_entry(*link, *sender.hello));
        }
    }
    if (own.size() > max_cover_targets || senders.size() > max_cover_hops) {
        return;
    }

    for (auto& [hop, sender] : senders) {
        sender.reach.resize(own.size());
        if (sender.column) {
            sender.reach[*sender.column] = 100;
        }
    }
    for (auto& [hop, sender] : senders) {
        if (sender.hello != nullptr) {
            read_links(sender, sender_at);
        }
    }
    for (auto& [hop, sender] : senders) {
        rules.hops[hop].reach = std::move(sender.reach);
        rules.hops[hop].target = sender.column;
    }
    rules.cover[iface] = std::move(own);
}

}  // namespace manetfwd::relay
