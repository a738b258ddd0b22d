// SPDX-License-Identifier: GPL-2.0-only
#pragma once

#include <optional>
#include <set>
#include <string>
#include <vector>

#include "manetd/service.hpp"
#include "netlink/client.hpp"

namespace manetfwd::manetd {

// A device that the module has attached.
struct Interface {
    IfIndex index = 0;
    std::string name;
    bool up = false;
    netlink::IfaceRule rule;          // without its devices, and with `self_flooding` as in force
    bool unicast = false;             // pruned flows go in frames for single neighbours
    bool has_new_attributes = false;  // the module is later than 0.2.0
};

// The agent's hold on the module. It keeps the lease, follows the module's configuration, and
// puts that back into a module that was reloaded.
class ModuleSession {
public:
    ModuleSession(Loop& loop, const Services& services);

    // Throws netlink::ModuleAbsent, or Refusal without the privilege.
    void connect();
    // Make `wanted` the module's whole configuration, or add the parts that it lacks. While the
    // module is absent, either is put off until it is back. They tell no service.
    void replace(const netlink::Config& wanted);
    void merge(const netlink::Config& wanted);
    // Takes or renews the lease now, and from then on in good time.
    void keep_lease(netlink::Millis time);
    void release_lease();

    // Changes made with manetctl included.
    const netlink::Config& config() const { return config_; }
    const std::vector<Interface>& interfaces() const { return interfaces_; }
    const Interface* find(IfIndex index) const;
    // The devices that the module was forwarding on before this agent connected to it.
    const std::set<IfIndex>& inherited() const { return inherited_; }
    // Runs `requests` on the socket that holds the lease, and never throws their errors.
    // Returns false if the lease is not held, and then on_lease follows once it is; or if the
    // module refused a request, which is logged and counted.
    bool with_lease(const std::function<void(netlink::Client&)>& requests);
    // Called when some flow has news, or may have had.
    void on_flow_event(Handler listener) { flow_listener_ = std::move(listener); }
    // Called for each MANETFWD_CMD_BEACON_NTF.
    void on_beacon(std::function<void(IfIndex, Family)> listener) {
        beacon_listeners_.push_back(std::move(listener));
    }

    // Work that was due then is being done now. If that is long ago, the agent is late.
    void note_due(Time due);
    bool is_late() const { return now() < late_until_; }
    // The agent is overloaded. The module then floods new flows and closes no gate, until 15 s
    // after the last delay.
    void report_overload(Time since);

    void counters(std::vector<netlink::Counter>& counters) const;
    void problems(std::vector<Problem>& problems) const;

private:
    void disconnect();
    void withdraw();
    void read_config();
    void maintain();
    void renew();
    netlink::Lease set_lease();
    void log_refusal(const std::string& reason);
    void read_events();

    Loop& loop_;
    const Services& services_;
    Handler flow_listener_;
    std::vector<std::function<void(IfIndex, Family)>> beacon_listeners_;
    Timer timer_;
    Timer absence_;
    std::optional<netlink::Client> client_;
    std::optional<netlink::Listener> listener_;
    std::optional<Watch> watch_;

    netlink::Config config_;
    std::vector<Interface> interfaces_;
    std::set<IfIndex> inherited_;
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
    Time late_until_;
    Time covered_since_;
    Time covered_until_;

    std::uint64_t leases_ = 0;
    std::uint64_t module_reloads_ = 0;
    std::uint64_t overruns_ = 0;
    std::uint64_t refusals_ = 0;
    std::uint64_t times_late_ = 0;
};

}  // namespace manetfwd::manetd
