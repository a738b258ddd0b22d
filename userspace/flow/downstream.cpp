// SPDX-License-Identifier: GPL-2.0-only
#include "flow/downstream.hpp"

#include <algorithm>
#include <utility>

namespace manetfwd::flow {

bool Downstream::add(const Ask& ask, std::uint64_t packets, Time now) {
    const Time until = now + ask.timeout;
    if (ask.trial && unicast_.empty() && multicast_until_ >= until) {
        return false;
    }
    if (!ask.trial) {
        last_asked_ = now;
        pause_checked_ = false;
        committed_until_ = ask.request ? committed_until_ : until;
    }
    if (ask.packet_limit != 0) {
        last_packet_ = packets + ask.packet_limit;
    }

    const std::optional<Request> request = ask.trial ? std::nullopt : ask.request;
    if (request) {
        std::erase_if(unicast_, [&](const UnicastNeighbor& one) {
            return one.link_address == request->link_address;
        });
        if (request->is_withdrawal()) {
            return true;
        }
    }
    if (!request || unicast_.size() == tuning::max_unicast_neighbors) {
        multicast_until_ = std::max(multicast_until_, until);
    } else if (request->validity >= ask.timeout) {
        unicast_.push_back({request->link_address, until, never});
    } else {
        const Time expiry = now + request->validity * tuning::multicast_fallback_percent / 100;
        unicast_.push_back(
            {request->link_address, std::min(until, expiry), now + request->validity});
    }
    return true;
}

bool Downstream::expire(Time now) {
    bool changed =
        std::erase_if(unicast_, [&](const UnicastNeighbor& one) { return one.expiry <= now; }) != 0;
    for (UnicastNeighbor& one : unicast_) {
        changed |= !one.fallen_back && one.multicast_fallback_at <= now;
        one.fallen_back = one.multicast_fallback_at <= now;
    }
    if (multicast_until_ != long_ago && multicast_until_ <= now) {
        multicast_until_ = long_ago;
        changed = true;
    }
    return changed;
}

// A neighbour that gave a validity of its own renews its request without packets, so it is not
// extended. Nor is a trial.
bool Downstream::extend_for(const Pause& pause, Time now) {
    const Time check = last_asked_ + pause.timeout * tuning::pause_check_sixths / 6;
    pause_check_at_ = check > now ? check : never;
    if (check > now || std::exchange(pause_checked_, true) || pause.open_until <= expiry() ||
        pause.last_packet >= last_asked_ + pause.timeout * tuning::pause_start_sixths / 6) {
        return false;
    }
    if (committed_until_ > now) {
        multicast_until_ = committed_until_ = pause.open_until;
    }
    for (UnicastNeighbor& one : unicast_) {
        one.expiry = one.multicast_fallback_at == never ? pause.open_until : one.expiry;
    }
    return true;
}

Time Downstream::expiry() const {
    Time last = multicast_until_;
    for (const UnicastNeighbor& one : unicast_) {
        last = std::max(last, one.expiry);
    }
    return last;
}

Time Downstream::deadline() const {
    Time next = std::min(pause_check_at_, multicast_until_ == long_ago ? never : multicast_until_);
    for (const UnicastNeighbor& one : unicast_) {
        next = std::min({next, one.expiry, one.fallen_back ? never : one.multicast_fallback_at});
    }
    return next;
}

Gate Downstream::gate(IfIndex iface, std::uint64_t packets, Time now) const {
    Gate gate{.iface = iface,
              .open = std::max(expiry(), now) - now,
              .packets = last_packet_ ? static_cast<std::uint32_t>(*last_packet_ - packets) : 0,
              .others = multicast_until_ > now};
    for (const UnicastNeighbor& one : unicast_) {
        if (one.multicast_fallback_at > now) {
            gate.downstream.push_back(one.link_address);
        } else {
            gate.others = true;
        }
    }
    return gate;
}

}  // namespace manetfwd::flow
