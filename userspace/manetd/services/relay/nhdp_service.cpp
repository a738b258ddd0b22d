// SPDX-License-Identifier: GPL-2.0-only
#include "manetd/services/relay/nhdp_service.hpp"

#include <algorithm>

#include "manetd/log.hpp"
#include "manetd/services/control/link_addresses.hpp"
#include "manetd/services/relay/report.hpp"

namespace manetfwd::manetd {
namespace {

using namespace std::chrono_literals;

constexpr Duration announcement_spacing = 100ms;
constexpr Duration problem_time = 1min;

// Host addresses: with its subnet's length, an address would claim the whole subnet.
nhdp::AddressList host_addresses(const Link& link, Family family) {
    nhdp::AddressList addresses;
    for (const auto& [address, length] : link.addresses) {
        if (address.family() == family && !address.is_multicast()) {
            addresses.push_back(Prefix::host(address));
        }
    }
    return addresses;
}

nhdp::LocalInterface manet_interface(const Link& link, const Channel& channel) {
    nhdp::LocalInterface interface {
        .addresses = host_addresses(link, channel.family),
        .link_address = control::has_link_addresses(link) ? link.link_address : Address(),
    };
    // The source must be announced, however many addresses the limit cuts off.
    std::stable_partition(interface.addresses.begin(), interface.addresses.end(),
                          [&](const Prefix& one) { return one.address == channel.source; });
    return interface;
}

link::Rate slowest_rate(const link::Table& table, const nhdp::LocalInterfaces& interfaces) {
    link::Rate slowest = link::default_multicast_rate;
    for (const auto& [index, interface] : interfaces) {
        slowest = std::min(slowest, table.radio(index).multicast_rate());
    }
    return slowest;
}

}  // namespace

void NhdpService::describe(Schema& schema) {
    pending_ = {};
    pending_.describe(schema);
}

NhdpService::NhdpService(Agent& agent, Transport& transport, link::Table& table)
    : agent_(agent),
      transport_(transport),
      table_(table),
      timer_(
          agent.loop, [this] { tick(); }, Timer::Rank::urgent),
      change_timer_(agent.loop, [this] { announce_changes(); }),
      unused_family_timer_(agent.loop, [this] { announce_changes(); }) {
    transport_.on_change([this] { update_routers(); });
    agent_.links.on_change([this] { update_routers(); });
    agent_.module.on_beacon([this](IfIndex iface, Family family) {
        if (const auto router = router_at_.find({iface, family}); router != router_at_.end()) {
            router->second->on_beacon(now());
            set_timer();
        }
    });
    transport_.handle(nhdp::hello_type, [this](const rfc5444::Received& received) {
        const nhdp::Verdict verdict = receive(received);
        ++verdicts_[verdict];
        if (verdict == nhdp::Verdict::own_address) {
            last_conflict_.emplace(received.envelope.source, now());
        }
    });
    agent_.server.serve_listing("neighbors", [this] { return list_links(); });
}

// A row may have a thousand addresses, so each is a page.
Listing NhdpService::list_links() const {
    return {[this, done = std::size_t{0}](Value& rows) mutable {
        std::size_t skipped = 0;
        for (const auto& [scope, router] : routers_) {
            for (const nhdp::Link& link : router.database().links()) {
                if (skipped++ == done) {
                    const link::Snapshot& costs = snapshot(scope.family);
                    rows.push(report_link(link, router, costs, agent_.links));
                    ++done;
                    return true;
                }
            }
        }
        return false;
    }};
}

void NhdpService::update_routers() {
    std::map<Scope, nhdp::LocalInterfaces> wanted;
    std::set<Scope> incomplete;
    for (const Interface& interface : agent_.module.interfaces()) {
        const Link* link = agent_.links.find(interface.index);
        if (interface.rule.role != netlink::Role::manet || link == nullptr || !link->up) {
            continue;
        }
        const bool one_way = interface.rule.direction != netlink::Direction::both;
        for (const Family family : settings_.families) {
            const Channel* channel = find_channel(link->index, family);
            if (channel != nullptr) {
                wanted[{family, interface.rule.domain, one_way}][link->index] =
                    manet_interface(*link, *channel);
            }
            if (channel == nullptr || one_way) {
                incomplete.insert({family, interface.rule.domain});
            }
        }
    }

    router_at_.clear();
    // A router that has lost its last address still needs its Removed Interface Address Set.
    std::erase_if(routers_, [&](const auto& entry) {
        return !wanted.contains(entry.first) && !incomplete.contains(entry.first);
    });
    for (const auto& [scope, interfaces] : wanted) {
        routers_.try_emplace(scope, std::random_device()(), table_);
    }
    for (auto& [scope, router] : routers_) {
        nhdp::LocalInterfaces& interfaces = wanted[scope];
        for (const auto& [index, interface] : interfaces) {
            router_at_[{index, scope.family}] = &router;
        }
        if (!interfaces.empty()) {
            add_other_interfaces(interfaces, scope.family);
        }
        relay::Settings settings = settings_.for_router(slowest_rate(table_, interfaces));
        settings.interface_left_out = incomplete.contains(scope);
        if (scope.one_way) {
            settings.algorithm.reset();
        }
        router.configure(settings, now());
        router.set_interfaces(interfaces, now(), resumed_interfaces(scope.family));
        if (port_ != 0 && port_ != transport_.port()) {
            router.flood_until_relearned(now());
        }
    }
    port_ = transport_.port();
    std::erase_if(has_run_, [this](const auto& key) { return !agent_.links.find(key.first); });
    for (const auto& [key, router] : router_at_) {
        has_run_.insert(key);
    }
    change_timer_.set(std::max(now(), next_announcement_));
    set_timer();
}

std::set<IfIndex> NhdpService::resumed_interfaces(Family family) const {
    std::set<IfIndex> interfaces = agent_.module.inherited();
    for (const auto& key : has_run_) {
        if (key.second == family) {
            interfaces.insert(key.first);
        }
    }
    return interfaces;
}

// Only on request: routers often all have the same address on their LAN, and NHDP forbids that.
void NhdpService::add_other_interfaces(nhdp::LocalInterfaces& interfaces, Family family) const {
    for (const auto& [index, link] : agent_.links.all()) {
        if (std::ranges::count(settings_.other_interfaces, link.name) == 0) {
            continue;
        }
        nhdp::AddressList addresses = host_addresses(link, family);
        std::erase_if(addresses, [](const Prefix& prefix) {
            return prefix.address.is_link_local() || prefix.address.is_loopback();
        });
        interfaces.try_emplace(index, nhdp::LocalInterface{addresses, false});
    }
}

const Channel* NhdpService::find_channel(IfIndex iface, Family family) const {
    for (const Channel& channel : transport_.channels()) {
        if (channel.iface == iface && channel.family == family) {
            return &channel;
        }
    }
    return nullptr;
}

nhdp::Verdict NhdpService::receive(const rfc5444::Received& received) {
    const rfc5444::Envelope& envelope = received.envelope;
    // A unicast datagram may have been routed here, so it is no evidence of a link.
    const auto hello =
        envelope.destination.is_multicast() ? nhdp::read_hello(received.message) : std::nullopt;
    if (hello) {
        note_family_in_use(*hello);
    }
    const auto router = router_at_.find({envelope.iface, envelope.source.family()});
    if (router == router_at_.end()) {
        return nhdp::Verdict::not_running;
    }
    if (!hello) {
        return nhdp::Verdict::invalid;
    }
    const nhdp::Verdict verdict = router->second->receive(*hello, envelope, now());
    // Most HELLOs only put deadlines off, and waking early costs less than moving the timer.
    if (const Time deadline = router->second->deadline(); deadline < timer_.deadline()) {
        timer_.set(deadline);
    }
    return verdict;
}

void NhdpService::note_family_in_use(const nhdp::Hello& hello) {
    Time& until = in_use_until_[hello.family];
    if (until <= now() && !settings_.runs_on(hello.family)) {
        change_timer_.set(std::max(now(), next_announcement_));
    }
    until = std::max(until, now() + std::min(hello.validity, nhdp::max_validity));
}

void NhdpService::tick() {
    for (auto& [scope, router] : routers_) {
        const std::uint64_t elections = router.elections();
        for (relay::OutgoingHello& outgoing : router.tick(now())) {
            send(outgoing.iface, std::move(outgoing.hello));
        }
        if (router.elections() != elections && change_timer_.deadline() == never) {
            change_timer_.set(std::max(now(), next_announcement_));
        }
    }
    set_timer();
}

void NhdpService::send(IfIndex iface, nhdp::Hello hello) {
    const Channel* channel = find_channel(iface, hello.family);
    if (channel == nullptr) {
        return;
    }
    for (const auto& provider : providers_) {
        std::ranges::copy(provider(iface, hello.family), std::back_inserter(hello.experimental));
    }
    for (Bytes& message : nhdp::write_hello(hello, channel->max_message)) {
        transport_.send(iface, hello.family, std::move(message));
        ++hellos_sent_;
    }
}

void NhdpService::set_timer() {
    Time deadline = never;
    for (const auto& [scope, router] : routers_) {
        deadline = std::min(deadline, router.deadline());
    }
    timer_.set(deadline);
}

void NhdpService::announce_changes() {
    next_announcement_ = now() + announcement_spacing;
    for (const Family family : {Family::ipv4, Family::ipv6}) {
        if (!settings_.runs_on(family) && in_use_until_[family] > now()) {
            unused_family_timer_.set(in_use_until_[family]);
        }
    }
    std::set<std::pair<IfIndex, Address>> symmetric;
    for (const auto& [scope, router] : routers_) {
        for (const nhdp::Link& link : router.database().links()) {
            if (link.symmetric()) {
                symmetric.emplace(link.iface, link.addresses.front().address);
            }
        }
    }
    const auto publish = [this](const char* event, const auto& links, const auto& except) {
        for (const auto& [iface, address] : links) {
            if (!except.contains({iface, address})) {
                const std::string name = link_name(agent_.links, iface);
                log::debug("{}: {} on {}", event, address.to_string(), name);
                agent_.server.publish(event,
                                      Value::object({{"interface", name}, {"address", address}}));
            }
        }
    };
    publish("neighbor_down", announced_, symmetric);
    publish("neighbor_up", symmetric, announced_);
    announced_ = std::move(symmetric);
    for (auto& [snapshot, expiry] : snapshots_) {
        expiry = long_ago;
    }
    for (const auto& listener : listeners_) {
        listener();
    }
}

const link::Snapshot& NhdpService::snapshot(Family family) const {
    auto& [snapshot, expiry] = snapshots_[family];
    if (const Time time = now(); time >= expiry) {
        snapshot = table_.snapshot(family, time);
        snapshot.knows_ip_addresses = settings_.runs_on(family);
        for (const auto& [scope, router] : routers_) {
            for (const nhdp::Link& link : router.database().links()) {
                if (link.symmetric()) {
                    snapshot.symmetric.insert({link.iface, link.details.source});
                    snapshot.symmetric.insert({link.iface, link.details.link_address});
                }
            }
        }
        expiry = time + link::snapshot_lifetime;
    }
    return snapshot;
}

void NhdpService::trigger_hello() {
    for (auto& [scope, router] : routers_) {
        router.trigger_hello(now());
    }
    set_timer();
}

const relay::Router* NhdpService::router_for(IfIndex iface, Family family) const {
    // A neighbour that still elects relays in this family does not know us there. It serves a
    // router that floods.
    if (!settings_.runs_on(family) && in_use_until_[family] > now()) {
        return nullptr;
    }
    const Family other = family == Family::ipv4 ? Family::ipv6 : Family::ipv4;
    const auto found = router_at_.find({iface, settings_.runs_on(family) ? family : other});
    return found == router_at_.end() ? nullptr : found->second;
}

bool NhdpService::wants_data() const {
    return std::ranges::any_of(routers_,
                               [](const auto& entry) { return entry.second.wants_data(); });
}

// One agent speaks for both families, so data of either shows that both depend on us.
void NhdpService::data_heard(const relay::Hop& hop, Time when) {
    for (auto& [scope, router] : routers_) {
        if (router.data_heard(hop, when)) {
            timer_.set(std::min(timer_.deadline(), router.deadline()));
        }
    }
}

std::set<IfIndex> NhdpService::take_probes() {
    std::set<IfIndex> interfaces;
    for (auto& [scope, router] : routers_) {
        interfaces.merge(router.take_probes(now()));
    }
    return interfaces;
}

nhdp::Parameters NhdpService::slowest_parameters() const {
    nhdp::Parameters slowest = settings_.for_router().nhdp;
    for (const auto& [scope, router] : routers_) {
        if (router.database().parameters().hello_interval > slowest.hello_interval) {
            slowest = router.database().parameters();
        }
    }
    return slowest;
}

void NhdpService::on_link_failure(const relay::Hop& hop) {
    for (auto& [scope, router] : routers_) {
        router.on_link_failure(hop, now());
    }
    snapshots_ = {};
    for (const auto& listener : failure_listeners_) {
        listener(hop);
    }
    set_timer();
}

void NhdpService::counters(std::vector<netlink::Counter>& counters) const {
    using nhdp::Verdict;
    const auto add = [&](const char* name, Verdict verdict, const char* help) {
        const auto found = verdicts_.find(verdict);
        counters.push_back({name, found == verdicts_.end() ? 0 : found->second, help});
    };
    counters.push_back({"nhdp_hellos_sent", hellos_sent_, "HELLO messages sent"});
    add("nhdp_hellos_accepted", Verdict::accepted, "HELLO messages taken in whole");
    add("nhdp_truncated", Verdict::truncated,
        "HELLOs taken in but for 2-hop addresses past the limit of 1024 a link");
    add("nhdp_invalid", Verdict::invalid, "HELLOs that break RFC 6130, or came by unicast");
    add("nhdp_not_running", Verdict::not_running, "HELLOs of a family in which NHDP is off");
    add("nhdp_own_address", Verdict::own_address, "HELLOs whose sender claims an address of ours");
    add("nhdp_too_many_addresses", Verdict::too_many_addresses,
        "HELLOs whose sender has more than 32 addresses");
    add("nhdp_table_full", Verdict::table_full,
        "HELLOs from a new neighbour while all 256 links were symmetric");
}

void NhdpService::problems(std::vector<Problem>& problems) const {
    if (last_conflict_ && last_conflict_->second + problem_time > now()) {
        problems.push_back({"nhdp_address_conflict",
                            fmt::format("the router at {} announces an address of this one, so "
                                        "its HELLOs are ignored",
                                        last_conflict_->first.to_string()),
                            "give every manet interface addresses of its own"});
    }
}

}  // namespace manetfwd::manetd
