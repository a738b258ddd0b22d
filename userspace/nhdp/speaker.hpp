// SPDX-License-Identifier: GPL-2.0-only
// When HELLOs are sent, and what goes into them (RFC 6130 section 11, with RFC 5148's jitter).
#pragma once

#include <functional>
#include <random>

#include "nhdp/database.hpp"

namespace manetfwd::nhdp {

// Section 11.1. `remarks` gives what to say about a symmetric neighbour's address; it is told the
// link if the address is of a symmetric one on this interface.
using RemarkSource = std::function<Remarks(NeighborId, const Link*)>;
Hello compose_hello(const Database& database, IfIndex iface, const RemarkSource& remarks);

class Schedule {
public:
    explicit Schedule(std::uint32_t seed) : random_(seed) {}

    // Takes up new interfaces, and triggers HELLOs if the database has something to report.
    void follow(const Database& database, Time now);
    // A HELLO on every interface, after jitter and HELLO_MIN_INTERVAL.
    void trigger(const Parameters& parameters, Time now);
    // No HELLO on this interface until every neighbour there has had time to send one.
    void listen_first(IfIndex iface, const Parameters& parameters, Time now);
    // Two HELLOs as soon as can be, in case one is lost, whatever HELLO_MIN_INTERVAL says.
    void hasten(IfIndex iface, const Parameters& parameters, Time now);
    // The interfaces on which to send now.
    std::vector<IfIndex> take_due(const Parameters& parameters, Time now);
    Time deadline() const;

private:
    struct Slot {
        Time next = never;
        Time earliest;
        bool triggered = false;
        bool hastened = false;
        Time sent = long_ago;
    };

    Duration jitter(Duration limit);

    std::minstd_rand random_;
    std::map<IfIndex, Slot> slots_;
    std::uint64_t hello_version_ = 0;
};

}  // namespace manetfwd::nhdp
