// SPDX-License-Identifier: GPL-2.0-only
#include "relay/cover.hpp"

#include <algorithm>

namespace manetfwd::relay {
namespace {

// A target that has a link better than ours by more than this is left to that for repeats.
constexpr int repeat_margin = 10;

struct Sender {
    const nhdp::Voice* voice = nullptr;  // null if it has not been heard lately
    std::optional<std::uint8_t> column;  // if it is a target
    Bytes reach;
};

std::uint8_t own_entry(const Vicinity::Link& link, const nhdp::Voice& voice) {
    const bool best = std::ranges::all_of(voice.links, [&](const nhdp::Advertised& listed) {
        return listed.shares.in <= link.reach + repeat_margin;
    });
    return link.reach | (best ? worth_repeats : 0);
}

// Fills in what `lister` tells of how it hears the other senders, and how they hear it.
void read_links(Sender& lister, const std::map<Prefix, Sender*>& sender_at) {
    for (const nhdp::Advertised& listed : lister.voice->links) {
        const auto found = sender_at.find(listed.address);
        // Two HELLOs missed in a row are news only on a good link.
        const bool broken = listed.remarks.overdue && listed.shares.in >= 80;
        if (found == sender_at.end() || found->second == &lister || broken) {
            continue;
        }
        Sender& other = *found->second;
        if (lister.column) {
            other.reach[*lister.column] = std::max(other.reach[*lister.column], listed.shares.in);
        }
        // A target that does not measure is taken to hear as well as it is heard.
        if (other.column && !other.voice->measures && listed.symmetric()) {
            lister.reach[*other.column] = listed.shares.in;
        }
    }
}

}  // namespace

void add_cover(Rules& rules, IfIndex iface, Family family, const Vicinity& vicinity,
               const nhdp::Meter& meter, Time now) {
    std::map<Hop, Sender> senders;
    std::map<Prefix, Sender*> sender_at;
    Bytes own;
    for (const auto& [hop, peer] : meter.peers()) {
        const nhdp::Voice* voice = peer.voice(family, now);
        // If data still comes from a near router without HELLOs, the module must see a stranger.
        if (hop.first != iface || (voice == nullptr && peer.is_near())) {
            continue;
        }
        Sender& sender = senders[hop] = {voice};
        if (voice == nullptr) {
            continue;
        }
        for (const Prefix& address : voice->addresses) {
            sender_at[address] = &sender;
        }
        const Vicinity::Link& link = vicinity.links().at(hop);
        if (link.counted && link.reach != 0) {
            sender.column = static_cast<std::uint8_t>(own.size());
            own.push_back(own_entry(link, *voice));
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
        if (sender.voice != nullptr) {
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
