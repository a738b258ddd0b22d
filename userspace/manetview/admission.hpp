// SPDX-License-Identifier: GPL-2.0-only
// The limits on HTTP clients, and the counts of those that were refused.
#pragma once

#include <array>
#include <mutex>

#include "common/timing.hpp"
#include "common/value.hpp"

namespace manetfwd::view {

enum class Refusal : std::uint8_t { connections, rate, size, timeout, host, method };

// For any thread. A connection carries one request.
class Admission {
public:
    // Unless it refuses, call release() when the connection has closed.
    std::optional<Refusal> admit(const Address& client, Time now);
    void release(const Address& client);

    void count(Refusal refusal);
    Value counts() const;

private:
    struct Client {
        unsigned connections = 0;
        RateLimit limit;
    };

    mutable std::mutex mutex_;
    std::map<Address, Client> clients_;
    unsigned connections_ = 0;
    std::array<std::uint64_t, 6> refused_{};
};

}  // namespace manetfwd::view
