// SPDX-License-Identifier: GPL-2.0-only
#pragma once

#include <deque>

#include "manetd/loop.hpp"
#include "rfc5444/received.hpp"

namespace manetfwd::manetd::control {

// Packets or messages that wait: first in, first out.
class Queue {
public:
    struct Entry {
        Bytes octets;
        rfc5444::Envelope envelope;
        Time since = now();
    };

    bool empty() const { return entries_.empty(); }
    std::size_t size() const { return entries_.size(); }
    Time since() const { return empty() ? never : entries_.front().since; }
    bool push(Entry entry) {
        if (bytes_ >= max_queued_bytes) {
            return false;
        }
        bytes_ += entries_.emplace_back(std::move(entry)).octets.size() + entry_overhead;
        return true;
    }
    Entry pop() {
        Entry entry = std::move(entries_.front());
        entries_.pop_front();
        bytes_ -= entry.octets.size() + entry_overhead;
        return entry;
    }

private:
    // It holds a round of ODMRP for a full table.
    static constexpr std::size_t max_queued_bytes = 2 << 20;
    static constexpr std::size_t entry_overhead = 64;

    std::deque<Entry> entries_;
    std::size_t bytes_ = 0;
};

}  // namespace manetfwd::manetd::control
