// SPDX-License-Identifier: GPL-2.0-only
#pragma once

#include <optional>
#include <string>
#include <vector>

#include "netlink/config.hpp"
#include "netlink/socket.hpp"
#include "netlink/state.hpp"

namespace manetfwd::netlink {

// The commands of linux/manetfwd.h. A lease belongs to one Client, and ends with it.
class Client : public Socket {
public:
    Settings settings();
    // Sends only what differs, so that it does not undo another program's change.
    void change_settings(const Settings& from, const Settings& to);

    std::vector<IfaceRule> ifaces();
    // Returns the rule with the devices that it took.
    IfaceRule add_iface(const IfaceRule& rule);
    // Every removal returns false if there was nothing to remove.
    bool remove_iface(const std::string& name);

    std::vector<GroupPolicy> groups();
    void add_group(const GroupPolicy& policy);
    bool remove_group(const Prefix& prefix, const std::optional<Prefix>& source);

    Config config();
    void replace_config(const Config& config);

    std::vector<Counter> stats();

    Lease lease();
    // Takes or renews the lease; a time of zero gives it up. `late` is MANETFWD_A_LEASE_LATE.
    Lease set_lease(Millis time, std::optional<Millis> late = {});

    std::vector<RelayLink> relay();
    // With a lifetime, the state needs no lease.
    void set_relay(const std::vector<RelayLink>& links, std::optional<Millis> lifetime = {});
    void stand_by(IfIndex edge, Family family);
    void set_control(const Control& control);

    std::vector<Flow> flows();
    // Of the flows that have had a packet so recently, or of all. read_flows() goes on with it.
    void begin_flows(std::optional<Millis> within);
    // Appends some. Returns false after the last.
    bool read_flows(std::vector<Flow>& flows);
    // At most max_batch.
    void set_flows(std::span<const FlowChange> changes);

    std::vector<Member> members();
    void set_member(const Member& member);
    bool remove_member(IfIndex ifindex, const Address& group);

private:
    bool remove(Request request);
};

}  // namespace manetfwd::netlink
