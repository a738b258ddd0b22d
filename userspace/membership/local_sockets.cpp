// SPDX-License-Identifier: GPL-2.0-only
#include "membership/local_sockets.hpp"

#include <algorithm>
#include <bit>
#include <charconv>

#include "common/text.hpp"
#include "membership/message.hpp"

namespace manetfwd::membership {
namespace {

struct SourceUse {
    std::uint32_t including = 0;
    std::uint32_t excluding = 0;
};

struct GroupUse {
    std::uint32_t sockets = 0;
    std::map<Address, SourceUse> sources;
};

using Uses = std::map<std::pair<IfIndex, Address>, GroupUse>;

// 0 if the word is not a number, as in the headings.
std::uint32_t number(std::string_view word, int base = 10) {
    std::uint32_t value = 0;
    const char* end = word.data() + word.size();
    return std::from_chars(word.data(), end, value, base).ptr == end ? value : 0;
}

// 8 or 32 digits in network order, perhaps after "0x"; anything else gives an empty address.
Address hex_address(std::string_view word) {
    word.remove_prefix(word.starts_with("0x") ? 2 : 0);
    const Bytes octets = parse_hex(word).value_or(Bytes{});
    return octets.size() == 4 || octets.size() == 16 ? Address(octets) : Address();
}

void add_group(Uses& uses, IfIndex interface, const Address& group, std::uint32_t sockets) {
    if (interface != 0 && sockets != 0 && is_routable(group)) {
        uses[{interface, group}].sockets = sockets;
    }
}

// "INDEX NAME ..." and then, indented, "GROUP USERS ...". The group is a number in host order.
void read_igmp(std::string_view text, Uses& uses) {
    IfIndex interface = 0;
    for (const auto line : split(text, "\n")) {
        const auto words = split(line, " \t");
        if (words.size() < 2) {
            continue;
        }
        if (line.front() != '\t') {
            interface = number(words[0]);
            continue;
        }
        const auto octets = std::bit_cast<std::array<std::uint8_t, 4>>(number(words[0], 16));
        add_group(uses, interface, Address(octets), number(words[1]));
    }
}

// "INDEX NAME GROUP USERS ..."
void read_igmp6(std::string_view text, Uses& uses) {
    for (const auto line : split(text, "\n")) {
        if (const auto words = split(line, " \t"); words.size() >= 4) {
            add_group(uses, number(words[0]), hex_address(words[2]), number(words[3]));
        }
    }
}

// "INDEX NAME GROUP SOURCE INCLUDING EXCLUDING"
void read_filters(std::string_view text, Uses& uses) {
    for (const auto line : split(text, "\n")) {
        const auto words = split(line, " \t");
        if (words.size() != 6) {
            continue;
        }
        const auto group = hex_address(words[2]);
        const auto source = hex_address(words[3]);
        const auto found = uses.find({number(words[0]), group});
        if (found != uses.end() && source.size() == group.size()) {
            found->second.sources[source] = {number(words[4]), number(words[5])};
        }
    }
}

SourceFilter infer_filter(const Address& group, const GroupUse& use) {
    SourceFilter included;
    std::uint32_t surely_including = 0;
    for (const auto& [source, count] : use.sources) {
        if (count.including != 0) {
            included.sources.insert(source);
        }
        surely_including = std::max(surely_including, count.including);
    }
    if (surely_including >= use.sockets || is_source_specific(group)) {
        return included;
    }
    // Any of the other sockets may be in EXCLUDE mode, so a source is unwanted if they all say so.
    auto filter = SourceFilter::any_source();
    for (const auto& [source, count] : use.sources) {
        if (count.including == 0 && count.excluding >= use.sockets - surely_including) {
            filter.sources.insert(source);
        }
    }
    return filter;
}

}  // namespace

SocketJoins parse_socket_joins(const ProcFiles& files) {
    Uses uses;
    read_igmp(files.igmp, uses);
    read_igmp6(files.igmp6, uses);
    read_filters(files.mcfilter, uses);
    read_filters(files.mcfilter6, uses);

    SocketJoins joins;
    for (const auto& [key, use] : uses) {
        if (auto filter = infer_filter(key.second, use); !filter.empty()) {
            joins.emplace(key, std::move(filter));
        }
    }
    return joins;
}

}  // namespace manetfwd::membership
