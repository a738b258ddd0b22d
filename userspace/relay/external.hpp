// SPDX-License-Identifier: GPL-2.0-only
// Relay state that another program elects and sends in the commands of nrlsmf's control socket.
#pragma once

#include <set>

#include "common/time.hpp"
#include "relay/rules.hpp"

namespace manetfwd::relay {

// Of each list. A command with more is refused.
inline constexpr std::size_t max_external_hops = 512;
// In octets, of the name of a controller's socket or of ours.
inline constexpr std::size_t max_name_size = 100;

struct Command {
    enum class Kind : std::uint8_t { relay_on, relay_off, selectors, neighbors, controller };

    Kind kind = Kind::relay_on;
    std::set<Address> addresses;  // of selectors or neighbors
    std::string name;             // of the controller's socket

    bool operator==(const Command&) const = default;
};

// One datagram. Nothing if it is unknown, malformed or too long.
std::optional<Command> parse_command(ByteView datagram);

// The kind of the latest command decides: on and off give a shared relay set, and the lists give
// S-MPR. Until the first command, and once the state has lapsed, the router floods.
class External {
public:
    void set_handover(Duration handover) { handover_ = handover; }
    // The state lapses at `until`, unless another command comes.
    void apply(const Command& command, Time now, Time until = never);
    void lapse();

    bool in_force(Time now) const { return until_ > now; }
    bool handing_over(Time now) const { return in_force(now) && flood_until_ > now; }
    // The hops have interface 0, for any.
    Rules rules(Time now) const;
    // When rules() next changes by itself.
    Time deadline(Time now) const;

private:
    void replace_selectors(const std::set<Address>& selectors, Time now);

    Duration handover_{};
    Mode mode_ = Mode::all;
    Time until_;
    Time flood_until_;
    std::set<Address> neighbors_;
    std::map<Address, Time> selectors_;  // and until when: `never`, or the end of a handover
};

}  // namespace manetfwd::relay
