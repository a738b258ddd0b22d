// SPDX-License-Identifier: GPL-2.0-only
// Learns who listens to which group, and tells the module and the pruning protocols.
#include "manetd/members.hpp"

#include <algorithm>

#include "manetd/log.hpp"
#include "manetd/schema.hpp"
#include "manetd/services/members/config.hpp"
#include "manetd/services/members/io.hpp"
#include "manetd/services/members/status.hpp"
#include "membership/tunnel.hpp"
#include "rfc5444/packet.hpp"

namespace manetfwd::manetd {
namespace {

using namespace std::chrono_literals;
using membership::mesh_link;

constexpr Duration poll_interval = 500ms;
constexpr Duration retry_interval = 5s;
constexpr Duration warning_interval = 60s;

// Warns when a counter has risen, once in warning_interval at most.
class Alarm {
public:
    bool rings(std::uint64_t count) {
        if (count == seen_ || now() < quiet_until_) {
            return false;
        }
        seen_ = count;
        quiet_until_ = now() + warning_interval;
        return true;
    }

private:
    std::uint64_t seen_ = 0;
    Time quiet_until_ = Time::min();
};

class MembersService : public Members {
public:
    MembersService(Agent& agent, Transport& transport, const RelaySet& relays);

    const membership::Database& database() const override { return router_.database(); }
    void on_change(Observer observer) override { observers_.push_back(std::move(observer)); }
    void refresh() final {
        if (poll_timer_.deadline() == never) {
            poll_sockets();
        }
    }

    void describe(Schema& schema) override {
        pending_ = {};
        pending_.describe(schema);
        schema.check_file([this](const auto& module) { pending_.check(module); });
    }
    void apply() override;
    void on_config() override { synchronize(); }
    void on_lease() override {
        pushed_.clear();
        standing_by_.clear();
        stand_by();
        push_all();
    }
    void counters(std::vector<netlink::Counter>& counters) const override;
    void problems(std::vector<Problem>& problems) const override;

private:
    void synchronize() {
        configure();
        push_all();
    }
    void configure();
    void open_sockets(const membership::Config& config);
    void receive(IfIndex interface, ByteView packet);
    void receive_tunnelled(const rfc5444::Received& received);
    void poll_sockets();
    void advance();
    void transmit(const membership::Router::Transmission& transmission);
    bool send_on_link(IfIndex interface, const membership::Packet& packet) const;
    void flood(const membership::Tunnel::Outgoing& outgoing);
    bool is_gated(const Address& group) const;
    bool members_matter() const;
    void stand_by();
    void push(const Address& group);
    void push_all();
    void warn();

    Agent& agent_;
    Transport& transport_;
    const RelaySet& relays_;
    MembersConfig pending_;
    MembersConfig config_;
    membership::Router router_{std::random_device{}()};
    membership::Tunnel tunnel_{0, std::random_device{}()};
    std::map<IfIndex, MembershipSocket> sockets_;
    ProcReader proc_reader_;
    membership::ProcFiles proc_files_;
    std::map<Address, std::set<IfIndex>> pushed_;
    std::set<membership::LinkId> standing_by_;
    std::vector<Observer> observers_;
    std::uint64_t send_errors_ = 0;
    Alarm groups_alarm_;
    Alarm sources_alarm_;
    Alarm version_alarm_;
    Timer timer_;
    Timer poll_timer_;
    Timer retry_timer_;
};

MembersService::MembersService(Agent& agent, Transport& transport, const RelaySet& relays)
    : agent_(agent),
      transport_(transport),
      relays_(relays),
      timer_(agent.loop, [this] { advance(); }),
      poll_timer_(agent.loop, [this] { poll_sockets(); }),
      retry_timer_(agent.loop, [this] { synchronize(); }) {
    agent.links.on_change([this] { configure(); });
    transport.on_change([this] { configure(); });
    agent.server.serve_listing("members", [this] {
        refresh();
        return members_status(router_, agent_.links);
    });
}

void MembersService::apply() {
    config_ = pending_;
    if (tunnel_.message_type() == config_.message_type) {
        return;
    }
    if (tunnel_.message_type() != 0) {
        transport_.handle(tunnel_.message_type(), {});
    }
    tunnel_.set_message_type(config_.message_type);
    transport_.handle(config_.message_type,
                      [this](const rfc5444::Received& received) { receive_tunnelled(received); });
}

void MembersService::configure() {
    const auto config =
        config_.resolve(agent_.module.interfaces(), agent_.links, transport_.channels());
    open_sockets(config);
    router_.configure(config, now());
    timer_.set(now());
}

void MembersService::open_sockets(const membership::Config& config) {
    std::set<IfIndex> wanted;
    for (const auto& [id, link] : config.links) {
        if (link.role != membership::Role::passive) {
            wanted.insert(id.interface);
        }
    }
    std::erase_if(sockets_, [&](const auto& entry) { return !wanted.contains(entry.first); });
    for (const IfIndex index : wanted) {
        try {
            sockets_.try_emplace(index, agent_.loop, agent_.links.all().at(index),
                                 [this, index](ByteView packet) { receive(index, packet); });
        } catch (const Error& error) {
            log::error("{}", error.what());
            retry_timer_.set(now() + retry_interval);
        }
    }
}

void MembersService::receive(IfIndex interface, ByteView packet) {
    router_.receive(interface, packet, now());
    timer_.set(std::min(timer_.deadline(), now()));
}

void MembersService::receive_tunnelled(const rfc5444::Received& received) {
    const auto& from = received.envelope;
    const bool relay = relays_.relays_for(from.iface, from.source.family(), from.link_source);
    if (const auto packet = tunnel_.receive(received.message, relay, now())) {
        receive(mesh_link, *packet);
    }
    timer_.set(std::min(timer_.deadline(), tunnel_.deadline()));
}

void MembersService::poll_sockets() {
    poll_timer_.set(members_matter() ? now() + poll_interval : never);
    if (auto files = proc_reader_.read(); files != proc_files_) {
        proc_files_ = std::move(files);
        membership::SocketJoins joins = membership::parse_socket_joins(proc_files_);
        // That is our own join, for surveys, and the group is always flooded.
        std::erase_if(joins, [](const auto& join) {
            return join.first.second == rfc5444::sl_manet_routers(join.first.second.family());
        });
        router_.set_socket_joins(joins);
        timer_.set(now());
    }
}

void MembersService::advance() {
    if (poll_timer_.deadline() == never && members_matter()) {
        poll_sockets();
    }
    const auto output = router_.advance(now());
    for (const auto& transmission : output.transmissions) {
        transmit(transmission);
    }
    for (const auto& outgoing : tunnel_.advance(now())) {
        flood(outgoing);
    }
    timer_.set(std::min(router_.deadline(), tunnel_.deadline()));

    // The module first, so that the packets that the observers draw here have a way out.
    stand_by();
    for (const auto& group : output.changed) {
        push(group);
        for (const auto& observer : observers_) {
            observer(group);
        }
    }
    warn();
}

void MembersService::transmit(const membership::Router::Transmission& transmission) {
    const auto& channels = transport_.channels();
    if (transmission.interface == mesh_link && !channels.empty()) {
        tunnel_.send(transmission.packet.bytes, channels[0].source, now());
    } else if (!send_on_link(transmission.interface, transmission.packet)) {
        ++send_errors_;
    }
}

// A bridge that saw our queries would pass only the groups that were reported, so flooded and
// statically joined ones would be lost. The queries go round it, by each of its ports.
bool MembersService::send_on_link(IfIndex interface, const membership::Packet& packet) const {
    const auto socket = sockets_.find(interface);
    const Link* link = agent_.links.find(interface);
    if (socket == sockets_.end() || link == nullptr) {
        return false;
    }
    const auto exits = snooping_bridge_exits(agent_.links.all(), *link);
    if (!exits || !router_.links().at({interface, packet.destination.family()}).querier) {
        return socket->second.send(packet, interface);
    }
    bool sent = false;
    for (const auto& [port, tag] : *exits) {
        sent |= socket->second.send(packet, port, tag);
    }
    return sent;
}

// Once on each interface, in the originator's family where the interface has it.
void MembersService::flood(const membership::Tunnel::Outgoing& outgoing) {
    std::map<IfIndex, Family> families;
    for (const auto& channel : transport_.channels()) {
        if (channel.family == outgoing.family || !families.contains(channel.iface)) {
            families[channel.iface] = channel.family;
        }
    }
    for (const auto& [interface, family] : families) {
        transport_.send(interface, family, outgoing.message);
    }
}

// They do not to a router that only floods, which can then sleep.
bool MembersService::members_matter() const {
    return router_.serves_proxy(now()) ||
           std::ranges::any_of(agent_.module.config().groups,
                               [](const auto& policy) { return netlink::is_gated(policy.mode); });
}

// For any source. Flooded groups need no member, and take no room in the module.
bool MembersService::is_gated(const Address& group) const {
    return std::ranges::any_of(agent_.module.config().groups, [&](const auto& policy) {
        return netlink::is_gated(policy.mode) &&
               (group.is_unspecified() || policy.prefix.contains(group));
    });
}

// The module would learn of another gateway by itself, but only from a packet that both have sent.
void MembersService::stand_by() {
    const auto before = std::exchange(standing_by_, {});
    for (const auto& entry : router_.links()) {
        const membership::LinkId& id = entry.first;
        const auto& querier = entry.second.querier;
        if (id.interface != mesh_link && querier && !querier->elected() &&
            (before.contains(id) || agent_.module.with_lease([&](netlink::Client& module) {
                module.stand_by(id.interface, id.family);
            }))) {
            standing_by_.insert(id);
        }
    }
}

void MembersService::push(const Address& group) {
    auto members = router_.edge_members(group);
    if (!is_gated(group)) {
        members.clear();
    }
    auto& pushed = pushed_[group];
    const bool done = agent_.module.with_lease([&](netlink::Client& module) {
        for (const IfIndex interface : std::set(pushed)) {
            if (!members.contains(interface)) {
                module.remove_member(interface, group);
                pushed.erase(interface);
            }
        }
        for (const auto& [interface, filter] : members) {
            module.set_member({interface,
                               group,
                               filter.mode == membership::FilterMode::exclude,
                               {filter.sources.begin(), filter.sources.end()}});
            pushed.insert(interface);
        }
    });
    if (pushed.empty()) {
        pushed_.erase(group);
    }
    if (!done) {
        retry_timer_.set(std::min(retry_timer_.deadline(), now() + retry_interval));
    }
}

void MembersService::push_all() {
    std::set<Address> groups;
    for (const auto& [group, interfaces] : pushed_) {
        groups.insert(group);
    }
    for (const auto& [group, listeners] : database().groups()) {
        groups.insert(group);
    }
    for (const auto& group : groups) {
        push(group);
    }
}

void MembersService::warn() {
    const auto& counters = router_.counters();
    if (groups_alarm_.rings(counters.groups_refused)) {
        log::warning(
            "a join was refused: an interface has reached the limit of {} groups; raise "
            "max_groups in [membership]",
            config_.settings.max_groups);
    }
    if (sources_alarm_.rings(counters.sources_refused)) {
        log::warning("a source was refused: a group has reached the limit of {} on one interface",
                     membership::max_sources);
    }
    if (version_alarm_.rings(counters.version_mismatch)) {
        log::warning(
            "another router queries in a different version of IGMP or MLD; set igmp_version or "
            "mld_version to the oldest on that link");
    }
}

void MembersService::counters(std::vector<netlink::Counter>& counters) const {
    std::ranges::move(members_counters(router_.counters()), std::back_inserter(counters));
    counters.push_back({"membership_send_errors", send_errors_,
                        "IGMP and MLD packets that a device did not take"});
    counters.push_back({"membership_mesh_malformed", tunnel_.malformed(),
                        "Membership messages from the mesh dropped as malformed"});
    counters.push_back({"membership_mesh_refused", tunnel_.refused(),
                        "Membership messages dropped because 4096 had passed within 10 s"});
}

void MembersService::problems(std::vector<Problem>& problems) const {
    if (members_matter()) {
        std::ranges::move(members_problems(router_, agent_.links, config_.settings.max_groups),
                          std::back_inserter(problems));
    }
}

}  // namespace

std::unique_ptr<Members> make_members(Agent& agent, Transport& transport, const RelaySet& relays) {
    return std::make_unique<MembersService>(agent, transport, relays);
}

}  // namespace manetfwd::manetd
