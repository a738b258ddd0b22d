// SPDX-License-Identifier: GPL-2.0-only
#include "flow/downstream.hpp"

#include <algorithm>

namespace manetfwd::flow {

void Downstream::ask(const std::optional<Request>& request, Duration hold, Time now) {
    if (request) {
        std::erase_if(named_,
                      [&](const Named& one) { return one.link_address == request->link_address; });
        if (request->leaves()) {
            return;
        }
    }
    if (!request || named_.size() == max_named) {
        others_until_ = std::max(others_until_, now + hold);
    } else if (request->validity >= hold) {
        named_.push_back({request->link_address, now + hold, never});
    } else {
        named_.push_back({request->link_address, now + std::min(hold, request->validity * 5 / 2),
                          now + request->validity});
    }
}

void Downstream::extend(Time until) {
    others_until_ = others_until_ == long_ago ? long_ago : std::max(others_until_, until);
    for (Named& one : named_) {
        one.expiry = one.doubt == never ? std::max(one.expiry, until) : one.expiry;
    }
}

bool Downstream::expire(Time now) {
    bool changed = std::erase_if(named_, [&](const Named& one) { return one.expiry <= now; }) != 0;
    for (Named& one : named_) {
        changed |= !one.doubted && one.doubt <= now;
        one.doubted = one.doubt <= now;
    }
    if (others_until_ != long_ago && others_until_ <= now) {
        others_until_ = long_ago;
        changed = true;
    }
    return changed && expiry() > now;
}

Time Downstream::expiry() const {
    Time last = others_until_;
    for (const Named& one : named_) {
        last = std::max(last, one.expiry);
    }
    return last;
}

Time Downstream::deadline() const {
    Time next = others_until_ == long_ago ? never : others_until_;
    for (const Named& one : named_) {
        next = std::min({next, one.expiry, one.doubted ? never : one.doubt});
    }
    return next;
}

Gate Downstream::gate(IfIndex iface, Time now) const {
    Gate gate{.iface = iface, .open = std::max(expiry(), now) - now, .others = others_until_ > now};
    for (const Named& one : named_) {
        if (one.doubt > now) {
            gate.downstream.push_back(one.link_address);
        } else {
            gate.others = true;
        }
    }
    return gate;
}

}  // namespace manetfwd::flow
