// SPDX-License-Identifier: GPL-2.0-only
#include "relay/external.hpp"

#include <algorithm>

namespace manetfwd::relay {
namespace {

// Any octet may be in an address, white space too, so nothing is trimmed here.
std::optional<Command> parse_list(Command::Kind kind, ByteView octets) {
    if (octets.size() % link::ethernet_address_size != 0 ||
        octets.size() / link::ethernet_address_size > max_external_hops) {
        return std::nullopt;
    }
    Command command{.kind = kind};
    for (; !octets.empty(); octets = octets.subspan(link::ethernet_address_size)) {
        command.addresses.emplace(octets.first(link::ethernet_address_size));
    }
    return command;
}

}  // namespace

std::optional<Command> parse_command(ByteView datagram) {
    using Kind = Command::Kind;
    const auto space = std::ranges::find(datagram, ' ');
    const std::string word(datagram.begin(), space);
    const ByteView rest(space == datagram.end() ? space : space + 1, datagram.end());
    if (word == "selectorMac") {
        return parse_list(Kind::selectors, rest);
    }
    if (word == "neighborMac" || word == "symetricMac") {
        return parse_list(Kind::neighbors, rest);
    }

    // A shell adds a newline, and some programs a NUL.
    std::string argument(rest.begin(), rest.end());
    argument.erase(argument.find_last_not_of(std::string_view(" \r\n\0", 4)) + 1);
    if ((word == "relay" || word == "defaultForward") && (argument == "on" || argument == "off")) {
        return Command{.kind = argument == "on" ? Kind::relay_on : Kind::relay_off};
    }
    if (word == "smfServerStart" && !argument.empty() && argument.size() <= max_name_size &&
        argument.find('\0') == std::string::npos) {
        return Command{.kind = Kind::controller, .name = argument};
    }
    return std::nullopt;
}

void External::apply(const Command& command, Time now, Time until) {
    if (command.kind == Command::Kind::controller) {
        return;
    }
    if (!in_force(now)) {
        lapse();
    }
    const Mode before = mode_;
    mode_ = Mode::source_based;
    if (command.kind == Command::Kind::selectors) {
        replace_selectors(command.addresses, now);
    } else if (command.kind == Command::Kind::neighbors) {
        neighbors_ = command.addresses;
    } else {
        mode_ = command.kind == Command::Kind::relay_on ? Mode::all : Mode::none;
    }
    if (mode_ == Mode::all) {
        flood_until_ = {};
    } else if (before == Mode::all || (before == Mode::source_based && mode_ == Mode::none)) {
        flood_until_ = now + handover_;
    }
    until_ = until;
}

void External::replace_selectors(const std::set<Address>& selectors, Time now) {
    std::map<Address, Time> next;
    for (const Address& address : selectors) {
        next[address] = never;
    }
    for (const auto& [address, until] : selectors_) {
        if (until > now && next.size() < 2 * max_external_hops) {
            next.emplace(address, std::min(until, now + handover_));
        }
    }
    selectors_ = std::move(next);
}

void External::lapse() {
    mode_ = Mode::all;
    until_ = {};
    neighbors_.clear();
    selectors_.clear();
}

Rules External::rules(Time now) const {
    if (!in_force(now) || handing_over(now)) {
        return {};
    }
    Rules rules{.mode = mode_};
    if (mode_ == Mode::source_based) {
        for (const Address& address : neighbors_) {
            rules.hops[{0, address}].symmetric = true;
        }
        for (const auto& [address, until] : selectors_) {
            if (until > now) {
                rules.hops[{0, address}] = {.symmetric = true, .selector = true};
            }
        }
    }
    return rules;
}

Time External::deadline(Time now) const {
    if (!in_force(now)) {
        return never;
    }
    Time earliest = flood_until_ > now ? std::min(until_, flood_until_) : until_;
    for (const auto& [address, until] : selectors_) {
        earliest = until > now ? std::min(earliest, until) : earliest;
    }
    return earliest;
}

}  // namespace manetfwd::relay
