// SPDX-License-Identifier: GPL-2.0-only
#include "manetview/admission.hpp"

namespace manetfwd::view {
namespace {

// Each has a thread. One address cannot take them all.
constexpr unsigned max_connections = 64;
constexpr unsigned max_client_connections = 32;
// A page asks every 2 s, so one address can have a hundred open.
constexpr Duration per_request = std::chrono::milliseconds(20);
constexpr unsigned burst = 200;
// A client is forgotten once its burst is whole again. While the table is full, others must wait.
constexpr std::size_t max_clients = 256;

}  // namespace

std::optional<Refusal> Admission::admit(const Address& client, Time now) {
    const std::scoped_lock lock(mutex_);
    std::erase_if(clients_, [now](const auto& entry) {
        return entry.second.connections == 0 && entry.second.limit.is_full(now);
    });
    if (connections_ >= max_connections ||
        (clients_.size() >= max_clients && !clients_.contains(client))) {
        return Refusal::connections;
    }
    Client& known = clients_[client];
    if (known.connections >= max_client_connections) {
        return Refusal::connections;
    }
    if (!known.limit.admit(now, per_request, burst)) {
        return Refusal::rate;
    }
    ++known.connections;
    ++connections_;
    return std::nullopt;
}

void Admission::release(const Address& client) {
    const std::scoped_lock lock(mutex_);
    --clients_.at(client).connections;
    --connections_;
}

void Admission::count(Refusal refusal) {
    const std::scoped_lock lock(mutex_);
    ++refused_.at(static_cast<std::size_t>(refusal));
}

Value Admission::counts() const {
    static constexpr std::array names{"connections", "rate", "size", "timeout", "host", "method"};
    const std::scoped_lock lock(mutex_);
    Value counts = Value::object();
    for (std::size_t index = 0; index < names.size(); ++index) {
        counts.set(names.at(index), refused_.at(index));
    }
    return counts;
}

}  // namespace manetfwd::view
