// SPDX-License-Identifier: GPL-2.0-only
#include "dff/module.hpp"

#include <linux/manetfwd_dff.h>

#include <cerrno>

namespace manetfwd::dff {
namespace {

using netlink::Attributes;
using netlink::Request;

// Each round that is lost is another program's change that went through.
constexpr int change_attempts = 100;

void put_neighbor(Request& request, const Neighbor& neighbor) {
    request.put_nest(MANETFWD_A_DFF_NEIGHBOR, [&] {
        if (neighbor.ifindex != 0) {
            request.put_u32(MANETFWD_A_DFF_NEIGHBOR_IFINDEX, neighbor.ifindex);
        } else {
            request.put_string(MANETFWD_A_DFF_NEIGHBOR_IFNAME, neighbor.interface);
        }
        if (!neighbor.lladdr.empty()) {
            request.put_address(MANETFWD_A_DFF_NEIGHBOR_LLADDR, neighbor.lladdr);
        }
        for (const Address& address : neighbor.addresses) {
            request.put_address(MANETFWD_A_DFF_NEIGHBOR_ADDR, address);
        }
        request.put_flag(MANETFWD_A_DFF_NEIGHBOR_ACKS, neighbor.acks);
        request.put_flag(MANETFWD_A_DFF_NEIGHBOR_SHORT_ACKS, neighbor.short_acks);
    });
}

Request config_request(const Config& config) {
    const Settings& settings = config.settings;
    Request request(MANETFWD_CMD_DFF_SET);
    request.put_flag(MANETFWD_A_DFF_ENABLED, config.enabled);
    request.put_flag(MANETFWD_A_DFF_MESH_UNDER, config.domain.mesh_under);
    request.put_flag(MANETFWD_A_DFF_KEEP_DUPLICATES, !settings.suppress_duplicates);
    request.put_u32(MANETFWD_A_DFF_HOP_LIMIT, settings.hop_limit);
    request.put_millis(MANETFWD_A_DFF_HOLD_TIME, settings.hold_time);
    request.put_millis(MANETFWD_A_DFF_AVOID_TIME, settings.avoid_time);
    request.put_u32(MANETFWD_A_DFF_RETRIES, settings.retries);
    request.put_u32(MANETFWD_A_DFF_PROCESSED_LIMIT, settings.processed_limit);
    request.put_u32(MANETFWD_A_DFF_PENDING_LIMIT, settings.pending_limit);
    request.put_u32(MANETFWD_A_DFF_PENDING_BYTES, settings.pending_bytes);
    for (const Prefix& prefix : config.domain.prefixes) {
        request.put_prefix(MANETFWD_A_DFF_PREFIX, prefix);
    }
    for (const Border& border : config.borders) {
        request.put_nest(MANETFWD_A_DFF_BORDER, [&] {
            request.put_prefix(MANETFWD_A_DFF_BORDER_PREFIX, border.prefix);
            request.put_address(MANETFWD_A_DFF_BORDER_ROUTER, border.router);
        });
    }
    for (const Neighbor& neighbor : config.neighbors) {
        put_neighbor(request, neighbor);
    }
    return request;
}

Neighbor read_neighbor(const Attributes& in) {
    return {.interface = in.string(MANETFWD_A_DFF_NEIGHBOR_IFNAME).value_or(""),
            .ifindex = in.u32(MANETFWD_A_DFF_NEIGHBOR_IFINDEX).value_or(0),
            .lladdr = in.address(MANETFWD_A_DFF_NEIGHBOR_LLADDR).value_or(Address()),
            .addresses = in.addresses(MANETFWD_A_DFF_NEIGHBOR_ADDR),
            .acks = in.has(MANETFWD_A_DFF_NEIGHBOR_ACKS)};
}

netlink::Feedback read_feedback(const Attributes& in, int type) {
    return static_cast<netlink::Feedback>(in.u8(type).value_or(MANETFWD_FEEDBACK_NONE));
}

Config read_config(const Attributes& in) {
    Config config;
    config.enabled = in.has(MANETFWD_A_DFF_ENABLED);
    config.domain = {in.prefixes(MANETFWD_A_DFF_PREFIX), in.has(MANETFWD_A_DFF_MESH_UNDER)};
    config.settings = {
        .suppress_duplicates = !in.has(MANETFWD_A_DFF_KEEP_DUPLICATES),
        .hop_limit = in.u32(MANETFWD_A_DFF_HOP_LIMIT).value_or(0),
        .hold_time = in.millis(MANETFWD_A_DFF_HOLD_TIME).value_or(netlink::Millis()),
        .avoid_time = in.millis(MANETFWD_A_DFF_AVOID_TIME).value_or(netlink::Millis()),
        .retries = in.u32(MANETFWD_A_DFF_RETRIES).value_or(0),
        .processed_limit = in.u32(MANETFWD_A_DFF_PROCESSED_LIMIT).value_or(0),
        .pending_limit = in.u32(MANETFWD_A_DFF_PENDING_LIMIT).value_or(0),
        .pending_bytes = in.u32(MANETFWD_A_DFF_PENDING_BYTES).value_or(0)};
    for (const Attributes& border : in.nests(MANETFWD_A_DFF_BORDER)) {
        config.borders.push_back(
            {border.prefix(MANETFWD_A_DFF_BORDER_PREFIX).value_or(Prefix()),
             border.address(MANETFWD_A_DFF_BORDER_ROUTER).value_or(Address())});
    }
    for (const Attributes& neighbor : in.nests(MANETFWD_A_DFF_NEIGHBOR)) {
        config.neighbors.push_back(read_neighbor(neighbor));
    }
    return config;
}

Status read_status(const Attributes& in) {
    Status status{.sequence = in.u32(MANETFWD_A_DFF_STATUS_SEQUENCE).value_or(0),
                  .processed = in.u32(MANETFWD_A_DFF_STATUS_PROCESSED).value_or(0),
                  .pending = in.u32(MANETFWD_A_DFF_STATUS_PENDING).value_or(0),
                  .pending_bytes = in.u32(MANETFWD_A_DFF_STATUS_PENDING_BYTES).value_or(0),
                  .table_bytes = in.u32(MANETFWD_A_DFF_STATUS_TABLE_BYTES).value_or(0),
                  .originated_rate = in.u32(MANETFWD_A_DFF_STATUS_ORIGINATED_RATE).value_or(0),
                  .forwarded_rate = in.u32(MANETFWD_A_DFF_STATUS_FORWARDED_RATE).value_or(0),
                  .delivered_rate = in.u32(MANETFWD_A_DFF_STATUS_DELIVERED_RATE).value_or(0)};
    for (const Attributes& port : in.nests(MANETFWD_A_DFF_STATUS_PORT)) {
        status.ports.push_back({port.u32(MANETFWD_A_DFF_PORT_IFINDEX).value_or(0),
                                port.string(MANETFWD_A_DFF_PORT_IFNAME).value_or(""),
                                port.has(MANETFWD_A_DFF_PORT_MESH_UNDER),
                                read_feedback(port, MANETFWD_A_DFF_PORT_FEEDBACK)});
    }
    return status;
}

std::optional<Neighbor> read_hop(const Attributes& in, int type) {
    const auto nest = in.nest(type);
    return nest ? std::optional(read_neighbor(*nest)) : std::nullopt;
}

}  // namespace

std::optional<State> read_state(netlink::Socket& module) {
    try {
        const netlink::Message reply = module.query(Request(MANETFWD_CMD_DFF_GET));
        const Attributes in = reply.attributes();
        return State{in.u32(MANETFWD_A_DFF_GENERATION).value_or(0), read_config(in),
                     read_status(in.nest(MANETFWD_A_DFF_STATUS).value_or(Attributes()))};
    } catch (const netlink::Refusal& refusal) {
        if (refusal.code() != EOPNOTSUPP) {
            throw;
        }
        return std::nullopt;
    }
}

State require_state(netlink::Socket& module) {
    if (auto state = read_state(module)) {
        return std::move(*state);
    }
    throw Error("the module has no DFF; build it with MANETFWD_DFF=y, for a kernel with IPv6");
}

std::vector<Link> read_links(netlink::Socket& module) {
    std::vector<Link> links;
    for (const netlink::Message& message : module.dump(Request(MANETFWD_CMD_DFF_NEIGHBOR_GET))) {
        const Attributes in = message.attributes();
        links.push_back(
            {.neighbor = read_neighbor(in),
             .source = static_cast<Source>(in.u8(MANETFWD_A_DFF_NEIGHBOR_SOURCE).value_or(0)),
             .feedback = read_feedback(in, MANETFWD_A_DFF_NEIGHBOR_FEEDBACK),
             .rtt_us = in.u32(MANETFWD_A_DFF_NEIGHBOR_RTT_US),
             .timeout_us = in.u32(MANETFWD_A_DFF_NEIGHBOR_TIMEOUT_US).value_or(0),
             .sent = in.u64(MANETFWD_A_DFF_NEIGHBOR_SENT).value_or(0),
             .failures = in.u64(MANETFWD_A_DFF_NEIGHBOR_FAILURES).value_or(0),
             .avoided = in.has(MANETFWD_A_DFF_NEIGHBOR_AVOIDED)});
    }
    return links;
}

void replace_config(netlink::Socket& module, const Config& config) {
    module.execute(config_request(config));
}

void change_config(netlink::Socket& module, const std::function<void(Config&)>& edit) {
    for (int attempt = 1;; ++attempt) {
        State state = require_state(module);
        edit(state.config);
        check(state.config);
        Request request = config_request(state.config);
        request.put_u32(MANETFWD_A_DFF_GENERATION, state.generation);
        try {
            module.execute(std::move(request));
            return;
        } catch (const netlink::Refusal& refusal) {
            if (refusal.code() != EAGAIN || attempt == change_attempts) {
                throw;
            }
        }
    }
}

void lease_neighbors(netlink::Socket& module, const std::vector<Neighbor>& neighbors) {
    Request request(MANETFWD_CMD_DFF_NEIGHBOR_SET);
    for (const Neighbor& neighbor : neighbors) {
        put_neighbor(request, neighbor);
    }
    module.execute(std::move(request));
}

std::optional<Event> read_event(const netlink::Message& message) {
    if (message.command < MANETFWD_CMD_DFF_FAILURE_NTF ||
        message.command > MANETFWD_CMD_DFF_LOOP_NTF) {
        return std::nullopt;
    }
    const Attributes in = message.attributes();
    return Event{.kind = static_cast<Event::Kind>(message.command - MANETFWD_CMD_DFF_FAILURE_NTF),
                 .originator = in.address(MANETFWD_A_DFF_EVENT_ORIGINATOR).value_or(Address()),
                 .destination = in.address(MANETFWD_A_DFF_EVENT_DESTINATION).value_or(Address()),
                 .sequence = in.u16(MANETFWD_A_DFF_EVENT_SEQUENCE).value_or(0),
                 .next_hop = read_hop(in, MANETFWD_A_DFF_EVENT_NEXT_HOP),
                 .previous_hop = read_hop(in, MANETFWD_A_DFF_EVENT_PREVIOUS_HOP)};
}

}  // namespace manetfwd::dff
