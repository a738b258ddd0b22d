// SPDX-License-Identifier: GPL-2.0-only
#include "manetd/flow_table.hpp"

#include <algorithm>
#include <cerrno>

#include "manetd/log.hpp"

namespace manetfwd::manetd {
namespace {

using namespace std::chrono_literals;

// The module keeps time in ticks, and may see a request late.
constexpr Duration overlap = 20ms;
// The rest after a dump grows with its length, so that fast flows are not read for every event.
constexpr Duration rest_per_flow = 1ms;
constexpr Duration longest_rest = 100ms;
constexpr Duration retry_time = 250ms;
constexpr int batches_per_turn = 16;

}  // namespace

FlowTable::FlowTable(Loop& loop, ModuleSession& module)
    : module_(module),
      read_timer_(loop, [this] { read_page(); }),
      write_timer_(loop, [this] { write_batches(); }) {
    module.on_flow_event([this] {
        wanted_ = true;
        read_timer_.set(std::min(read_timer_.deadline(), std::max(now(), rest_until_)));
    });
}

void FlowTable::refresh() {
    if (!began_ && now() >= rest_until_) {
        read_page();
    }
}

void FlowTable::begin_dump() {
    const Time time = now();
    const auto within = std::chrono::ceil<netlink::Millis>(time - read_up_to_ + overlap);
    client_->begin_flows(within < 1min && filters_ ? std::optional(within) : std::nullopt);
    // If we were kept waiting just then, the next dump must cover the gap.
    read_up_to_ = now() - time < overlap / 2 ? time : read_up_to_;
    began_ = time;
    wanted_ = false;
    flows_read_ = 0;
}

void FlowTable::abandon_dump(const Error& error) {
    log::debug("cannot read the flows: {}", error.what());
    client_.reset();
    began_.reset();
    read_up_to_ = long_ago;
    rest_until_ = now() + retry_time;
}

void FlowTable::read_page() {
    std::vector<netlink::Flow> flows;
    bool more = true;
    try {
        if (!client_) {
            client_.emplace();
        }
        if (!began_) {
            begin_dump();
        }
        // The end of a dump may come in a datagram of its own.
        more = client_->read_flows(flows) && client_->read_flows(flows);
    } catch (const netlink::Refusal& refusal) {
        abandon_dump(refusal);
        filters_ = refusal.code() != EINVAL;
        read_timer_.set(rest_until_);
        return;
    } catch (const Error& error) {
        abandon_dump(error);
        filters_ = true;
        read_timer_.set(never);
        return;
    }

    module_.note_due(began_.value_or(never));
    for (const netlink::Flow& flow : flows) {
        if (!flow.heard_ago) {
            continue;
        }
        for (const Reader& reader : readers_[flow.mode]) {
            reader(flow);
        }
    }
    flows_read_ += flows.size();
    if (!more) {
        began_.reset();
        rest_until_ = now() + std::min<Duration>(rest_per_flow * (flows_read_ + 1), longest_rest);
    }
    read_timer_.set(more ? now() : wanted_ ? rest_until_ : never);
}

void FlowTable::change(netlink::FlowChange change) {
    changes_.push_back(std::move(change));
    write_timer_.set(std::min(write_timer_.deadline(), now()));
}

void FlowTable::write_batches() {
    for (int count = 0; count < batches_per_turn && !changes_.empty(); ++count) {
        const std::size_t size = std::min(changes_.size(), netlink::Client::max_batch);
        const auto end = changes_.begin() + static_cast<std::ptrdiff_t>(size);
        const std::vector batch(std::move_iterator(changes_.begin()), std::move_iterator(end));
        changes_.erase(changes_.begin(), end);
        module_.with_lease([&](netlink::Client& client) { client.set_flows(batch); });
    }
    write_timer_.set(changes_.empty() ? never : now());
}

}  // namespace manetfwd::manetd
