// SPDX-License-Identifier: GPL-2.0-only
// A service joins one protocol to the agent. wiring.cpp makes them all.
#pragma once

#include <functional>
#include <memory>
#include <string>
#include <vector>

#include "manetd/loop.hpp"
#include "netlink/state.hpp"

namespace manetfwd::manetd {

class Schema;

// What is wrong at present, for "manetctl doctor".
struct Problem {
    std::string id;  // a stable name, [a-z0-9_]
    std::string cause;
    std::string remedy;
    bool hint = false;  // it may be meant
};

// A constructor may subscribe and serve, but touches nothing outside the process. The calls then
// come in this order: describe, [--check ends here], apply, on_config, on_lease. SIGHUP repeats
// describe, and if the file is good, apply and on_config.
class Service {
public:
    virtual ~Service() = default;

    // Resets a pending copy of the service's settings to their defaults, and binds keys to it.
    virtual void describe(Schema& schema) = 0;
    // Puts the pending copy in force. An Error from the first call ends manetd.
    virtual void apply() = 0;
    // The module's configuration or interfaces may have changed, whoever changed them.
    virtual void on_config() = 0;
    // The lease is new, so the module's protocol state is empty: push all of it.
    virtual void on_lease() = 0;
    // For "manetctl show stats". Names start with the service's own.
    virtual void counters(std::vector<netlink::Counter>& counters) const = 0;
    virtual void problems(std::vector<Problem>& problems) const = 0;
};

// They are called in the order that they were added, and destroyed in reverse.
class Services : public std::vector<std::unique_ptr<Service>> {
public:
    ~Services() {
        while (!empty()) {
            pop_back();
        }
    }

    template <typename T>
    T& add(std::unique_ptr<T> service) {
        return static_cast<T&>(*emplace_back(std::move(service)));
    }
    // What a service throws is logged, and the next is called.
    void tell(const std::function<void(Service&)>& call) const {
        for (const auto& service : *this) {
            run_guarded([&] { call(*service); });
        }
    }
};

}  // namespace manetfwd::manetd
