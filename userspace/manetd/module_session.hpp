// SPDX-License-Identifier: GPL-2.0-only
#pragma once

#include <optional>
#include <string>
#include <vector>

#include "manetd/service.hpp"

namespace manetfwd::manetd {

// The agent's hold on the module. It keeps the lease, follows the module's configuration, and
// puts that back into a module that was reloaded.
class ModuleSession {
public:
    // Calls a function on each service.
    using Broadcast = std::function<void(const std::function<void(Service&)>&)>;

    ModuleSession(Loop& loop, Broadcast broadcast);

    // Throws netlink::ModuleAbsent, or Refusal without the privilege.
    void connect();
    // Make `wanted` the module's whole configuration, or add the parts that it lacks. While the
    // module is absent, either is put off until it is back. They tell no service.
    void replace(const netlink::Config& wanted);
    void merge(const netlink::Config& wanted);
    // Takes or renews the lease now, and from then on in good time.
    void keep_lease(netlink::Millis time);
    void release_lease();

    const netlink::Config& config() const { return config_; }
    const std::vector<Interface>& interfaces() const { return interfaces_; }
    bool with_module(const std::function<void(netlink::Client&)>& requests);

    void counters(std::vector<netlink::Counter>& counters) const;
    void problems(std::vector<Service::Problem>& problems) const;

private:
    void disconnect();
    void withdraw();
    void read_config();
    void maintain();
    void renew();
    void log_refusal(const std::string& reason);
    void read_events();

    Loop& loop_;
    Broadcast broadcast_;
    Timer timer_;
    Timer absence_;
    std::optional<netlink::Client> client_;
    std::optional<netlink::Listener> listener_;
    std::optional<Watch> watch_;

    netlink::Config config_;
    std::vector<Interface> interfaces_;
    netlink::Millis lease_time_{0};
    bool leased_ = false;
    // What maintain() has yet to do.
    bool must_restore_ = false;
    bool must_read_ = false;
    bool must_push_ = false;
    // Why maintain() last failed; empty if it did not.
    std::string trouble_;
    std::string last_refusal_;
    Time quiet_until_;

    std::uint64_t leases_ = 0;
    std::uint64_t module_reloads_ = 0;
    std::uint64_t overruns_ = 0;
    std::uint64_t refusals_ = 0;
};

}  // namespace manetfwd::manetd
