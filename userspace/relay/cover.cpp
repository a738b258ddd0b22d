// SPDX-License-Identifier: GPL-2.0-only
#include "relay/cover.hpp"

#include <algorithm>

namespace manetfwd::relay {
namespace {

struct Sender {
    const link::LastHello* hello = nullptr;  // null if it has not been heard lately
    std::optional<std::uint8_t> column;      // if it is a target
    Bytes reach;
    int own_share = 0;  // of our link to it, in its worse direction
    bool tree = false;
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

// By the worse direction, and then by the ends' addresses.
using Rank = std::tuple<int, Address, Address>;

Rank rank_link(int percent, const Address& a, const Address& b) {
    return {percent / tree_share_step, std::max(a, b), std::min(a, b)};
}

// Prim's algorithm, from this router.
void mark_tree(std::map<Hop, Sender>& senders, const Address& own_address) {
    struct Outside {
        const Address* address;
        Sender* sender;
        Rank best;  // of its links into the tree
    };
    std::vector<Outside> outside;
    for (auto& [hop, sender] : senders) {
        sender.tree = sender.column.has_value();
        if (sender.tree) {
            outside.push_back(
                {&hop.address, &sender, rank_link(sender.own_share, own_address, hop.address)});
        }
    }
    while (!outside.empty()) {
        const auto next = std::ranges::max_element(outside, {}, &Outside::best);
        const Outside joined = *next;
        outside.erase(next);
        for (Outside& other : outside) {
            const int percent = std::min(joined.sender->reach[other.sender->column.value_or(0)],
                                         other.sender->reach[joined.sender->column.value_or(0)]);
            const Rank rank = rank_link(percent, *joined.address, *other.address);
            if (percent != 0 && rank > other.best) {
                other.best = rank;
                other.sender->tree = false;
            }
        }
    }
}

}  // namespace

void add_cover(Rules& rules, const Hop& self, const link::Neighborhood& neighborhood, Time now) {
    const IfIndex iface = self.iface;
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
            const bool gone = neighbor->failure.has_failed() || sender.hello->overdue(now);
            sender.own_share = gone ? 0 : link->worse().percent();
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
    mark_tree(senders, self.address);
    for (auto& [hop, sender] : senders) {
        // A frame for a neighbour that has gone would hold up the radio for all its retries.
        rules.hops[hop].tree = sender.tree && sender.own_share >= link::weak_share.percent();
        rules.hops[hop].reach = std::move(sender.reach);
        rules.hops[hop].target = sender.column;
    }
    rules.cover[iface] = std::move(own);
}

}  // namespace manetfwd::relay
