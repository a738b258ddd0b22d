// SPDX-License-Identifier: GPL-2.0-only
#pragma once

#include "membership/database.hpp"
#include "membership/local_sockets.hpp"
#include "membership/querier.hpp"
#include "membership/reporter.hpp"

namespace manetfwd::membership {

// The whole mesh as one link, on which proxies query and every router answers. See tunnel.hpp.
inline constexpr IfIndex mesh_link = 0;

enum class Role : std::uint8_t {
    passive,     // only this host's sockets count there
    downstream,  // we are a router to its hosts
    upstream,    // we are a host to its routers (RFC 4605)
};

// One family on one interface that is up.
struct LinkId {
    IfIndex interface = 0;
    Family family = Family::ipv4;

    auto operator<=>(const LinkId&) const = default;
};

struct LinkConfig {
    Role role = Role::passive;
    Address address;  // ours, link-local for IPv6; empty if there is none
    std::size_t mtu = 1280;
    Version version = Version::v3;
    // Whether packets may leave by it at all, and which groups may not cross it.
    bool outbound = true;
    std::vector<Prefix> boundaries;
    unsigned scope_boundary = 0;
    // Lifts the rule of RFC 4605 section 3 that only the elected querier forwards.
    bool always_forward = false;

    bool admits(const Address& group) const;
    bool operator==(const LinkConfig&) const = default;
};

struct StaticJoin {
    Address group;
    SourceFilter filter;
    IfIndex interface = 0;  // 0: the router itself

    bool operator==(const StaticJoin&) const = default;
};

struct Config {
    Settings settings;
    std::map<LinkId, LinkConfig> links;  // the role of mesh_link is ignored
    std::vector<StaticJoin> joins;

    bool operator==(const Config&) const = default;
};

// All membership of one router. After any other call that changes it, call advance().
class Router {
public:
    struct Link {
        LinkConfig config;
        std::optional<Querier> querier;
        std::optional<Reporter> reporter;
        Time proxy_present = Time::min();  // mesh_link only: nobody listens after this
        bool forwarding = false;           // to the members that the querier has found
    };

    struct Transmission {
        IfIndex interface = 0;
        Packet packet;
    };

    struct Output {
        std::vector<Transmission> transmissions;
        std::set<Address> changed;  // groups of the database
    };

    explicit Router(std::uint32_t seed) : random_(seed) {}
    Router(const Router&) = delete;
    Router& operator=(const Router&) = delete;

    void configure(const Config& config, Time now);
    void set_socket_joins(const SocketJoins& joins);
    void receive(IfIndex interface, ByteView packet, Time now);
    Output advance(Time now);
    Time deadline() const;

    const Database& database() const { return database_; }
    // The interfaces that `group` should leave the mesh by, within the module's limit of sources.
    std::map<IfIndex, SourceFilter> edge_members(const Address& group) const;
    // Whether this router, or one that it has heard of, is a proxy.
    bool serves_proxy(Time now) const;
    const std::map<LinkId, Link>& links() const { return links_; }
    const Counters& counters() const { return counters_; }

private:
    void configure_link(const LinkId& id, LinkConfig config, Time now);
    void receive_query(const LinkId& id, const Query& query, const Address& sender, Time now);
    void rebuild_database();
    void record(const Address& group, const Listener& listener, const SourceFilter& filter);
    void collect_members(const LinkId& id, Link& link);
    void update_reporters(const Address& group, Time now);

    std::minstd_rand random_;
    Config config_;
    Counters counters_;
    std::map<LinkId, Link> links_;
    SocketJoins offered_joins_;
    SocketJoins socket_joins_;
    Database database_;
    std::set<Address> changed_;
    std::set<Address> unreported_;
};

}  // namespace manetfwd::membership
