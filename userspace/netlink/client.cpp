// SPDX-License-Identifier: GPL-2.0-only
#include "netlink/client.hpp"

#include <linux/manetfwd.h>
#include <sys/socket.h>

#include <cerrno>

#include "netlink/codec.hpp"

namespace manetfwd::netlink {
namespace {

template <typename T>
T read_one(const Message& message, T (*read)(const Attributes&)) {
    return read(message.attributes());
}

template <typename T>
std::vector<T> read_all(const std::vector<Message>& messages, T (*read)(const Attributes&)) {
    std::vector<T> result;
    result.reserve(messages.size());
    for (const Message& message : messages) {
        result.push_back(read_one(message, read));
    }
    return result;
}

}  // namespace

bool Client::remove(Request request) {
    try {
        execute(std::move(request));
        return true;
    } catch (const Refusal& refusal) {
        if (refusal.code() != ENOENT) {
            throw;
        }
        return false;
    }
}

Settings Client::settings() {
    return read_one(query(Request(MANETFWD_CMD_SETTINGS_GET)), read_settings);
}

void Client::change_settings(const Settings& from, const Settings& to) {
    Request request(MANETFWD_CMD_SETTINGS_SET);
    put_settings(request, to, from);
    execute(std::move(request));
}

std::vector<IfaceRule> Client::ifaces() {
    return read_all(dump(Request(MANETFWD_CMD_IFACE_GET)), read_iface);
}

IfaceRule Client::add_iface(const IfaceRule& rule) {
    Request request(MANETFWD_CMD_IFACE_ADD);
    put_iface(request, rule);
    return read_one(query(std::move(request)), read_iface);
}

bool Client::remove_iface(const std::string& name) {
    Request request(MANETFWD_CMD_IFACE_DEL);
    request.put_string(MANETFWD_A_IFACE_NAME, name);
    return remove(std::move(request));
}

std::vector<GroupPolicy> Client::groups() {
    return read_all(dump(Request(MANETFWD_CMD_GROUP_GET)), read_group);
}

void Client::add_group(const GroupPolicy& policy) {
    Request request(MANETFWD_CMD_GROUP_ADD);
    put_group(request, policy);
    execute(std::move(request));
}

bool Client::remove_group(const Prefix& prefix, const std::optional<Prefix>& source) {
    Request request(MANETFWD_CMD_GROUP_DEL);
    put_group_key(request, prefix, source);
    return remove(std::move(request));
}

Config Client::config() {
    return {settings(), ifaces(), groups()};
}

void Client::replace_config(const Config& config) {
    Request request(MANETFWD_CMD_CONFIG_REPLACE);
    request.put_nest(MANETFWD_A_CONFIG_SETTINGS,
                     [&] { put_settings(request, config.settings, Settings()); });
    for (const IfaceRule& rule : config.ifaces) {
        request.put_nest(MANETFWD_A_CONFIG_IFACE, [&] { put_iface(request, rule); });
    }
    for (const GroupPolicy& policy : config.groups) {
        request.put_nest(MANETFWD_A_CONFIG_GROUP, [&] { put_group(request, policy); });
    }
    execute(std::move(request));
}

std::vector<Counter> Client::stats() {
    return read_all(dump(Request(MANETFWD_CMD_STATS_GET)), read_counter);
}

Lease Client::lease() {
    return read_one(query(Request(MANETFWD_CMD_LEASE_GET)), read_lease);
}

Lease Client::set_lease(Millis time, std::optional<Millis> late) {
    Request request(MANETFWD_CMD_LEASE_SET);
    request.put_millis(MANETFWD_A_LEASE_TIME, time);
    if (late) {
        request.put_millis(MANETFWD_A_LEASE_LATE, *late);
    }
    return read_one(query(std::move(request)), read_lease);
}

std::vector<RelayLink> Client::relay() {
    std::vector<RelayLink> links;
    for (RelayLink& part : read_all(dump(Request(MANETFWD_CMD_RELAY_GET)), read_link)) {
        if (part.neighbors.empty() || links.empty()) {
            links.push_back(std::move(part));
        } else {
            auto& neighbors = links.back().neighbors;
            neighbors.insert(neighbors.end(), part.neighbors.begin(), part.neighbors.end());
        }
    }
    return links;
}

void Client::set_relay(const std::vector<RelayLink>& links, std::optional<Millis> lifetime) {
    Request request(MANETFWD_CMD_RELAY_SET);
    for (const RelayLink& link : links) {
        request.put_nest(MANETFWD_A_RELAY_LINK, [&] { put_link(request, link); });
    }
    if (lifetime) {
        request.put_millis(MANETFWD_A_RELAY_LIFETIME, *lifetime);
    }
    execute(std::move(request));
}

std::vector<Flow> Client::flows() {
    return read_all(dump(Request(MANETFWD_CMD_FLOW_GET)), read_flow);
}

void Client::begin_flows(std::optional<Millis> within) {
    Request request(MANETFWD_CMD_FLOW_GET);
    if (within) {
        request.put_millis(MANETFWD_A_FLOW_HEARD_AGO, *within);
    }
    begin_dump(std::move(request));
}

bool Client::read_flows(std::vector<Flow>& flows) {
    std::vector<Message> messages;
    const bool more = read_more(messages);
    for (const Message& message : messages) {
        flows.push_back(read_one(message, read_flow));
    }
    return more;
}

void Client::set_flows(std::span<const FlowChange> changes) {
    std::vector<Request> batch;
    for (const FlowChange& change : changes) {
        put_flow_change(batch.emplace_back(MANETFWD_CMD_FLOW_SET), change);
    }
    execute(batch);
}

std::vector<Member> Client::members() {
    return read_all(dump(Request(MANETFWD_CMD_MEMBER_GET)), read_member);
}

void Client::stand_by(IfIndex edge, Family family) {
    Request request(MANETFWD_CMD_STANDBY_SET);
    request.put_u32(MANETFWD_A_LINK_IFINDEX, edge);
    request.put_u8(MANETFWD_A_LINK_FAMILY, family == Family::ipv4 ? AF_INET : AF_INET6);
    execute(std::move(request));
}

void Client::set_control(const Control& control) {
    Request request(MANETFWD_CMD_CONTROL_SET);
    request.put_u32(MANETFWD_A_CONTROL_IFINDEX, control.ifindex);
    request.put_u8(MANETFWD_A_CONTROL_FAMILY, control.family == Family::ipv4 ? AF_INET : AF_INET6);
    request.put_flag(MANETFWD_A_CONTROL_UNGATED, control.ungated);
    request.put_flag(MANETFWD_A_CONTROL_DEAF, control.deaf);
    execute(std::move(request));
}

void Client::set_member(const Member& member) {
    Request request(MANETFWD_CMD_MEMBER_SET);
    put_member(request, member);
    execute(std::move(request));
}

bool Client::remove_member(IfIndex ifindex, const Address& group) {
    Request request(MANETFWD_CMD_MEMBER_DEL);
    put_member(request, {ifindex, group});
    return remove(std::move(request));
}

}  // namespace manetfwd::netlink
