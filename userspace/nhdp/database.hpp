// SPDX-License-Identifier: GPL-2.0-only
// The information bases of RFC 6130 for one address family, and every rule that changes them.
#pragma once

#include <map>
#include <set>

#include "nhdp/link.hpp"
#include "rfc5444/received.hpp"

namespace manetfwd::nhdp {

// A Local Interface Tuple.
struct LocalInterface {
    AddressList addresses;
    bool manet = true;
    Address link_address;

    bool operator==(const LocalInterface&) const = default;
};

using LocalInterfaces = std::map<IfIndex, LocalInterface>;

// A Neighbor Tuple.
struct Neighbor {
    AddressList addresses;
    bool symmetric = false;
};

enum class Verdict : std::uint8_t {
    accepted,
    truncated,  // accepted, but for 2-hop addresses past the limit
    invalid,
    not_running,  // on that interface
    own_address,  // another router claims an address of ours
    too_many_addresses,
    table_full,
};

class Database {
public:
    void set_parameters(const Parameters& parameters, Time now);
    // Section 9. An interface without an address is left out.
    void set_interfaces(LocalInterfaces interfaces, Time now);
    // Changes of these links, each known by its HELLOs' source, can wait for the periodic HELLO.
    void set_minor_links(std::set<std::pair<IfIndex, Address>> links) { minor_ = std::move(links); }
    // Section 12
    Verdict process(const Hello& hello, const rfc5444::Envelope& envelope, Time now);
    // The link counts as overdue until its next HELLO. Returns whether a symmetric one was not.
    bool mark_failed(IfIndex iface, const Address& link_address);
    // Section 13, for all that time has changed.
    void expire(Time now);
    Time deadline() const;

    const Parameters& parameters() const { return parameters_; }
    const LocalInterfaces& interfaces() const { return interfaces_; }
    const AddressList& local_addresses() const { return local_addresses_; }
    // While it has an interface.
    Family family() const { return local_addresses_.front().address.family(); }
    const std::vector<Link>& links() const { return links_; }
    const std::map<NeighborId, Neighbor>& neighbors() const { return neighbors_; }
    const std::map<Prefix, Time>& lost_neighbors() const { return lost_neighbors_; }

    // Moves on with every change but those of times and qualities.
    std::uint64_t version() const { return version_; }
    // Moves on with those of them that our HELLOs report.
    std::uint64_t hello_version() const { return hello_version_; }

private:
    Verdict check(const Hello& hello, const AddressList& router, IfIndex iface) const;
    bool make_room(IfIndex iface, const AddressList& sending);
    NeighborId update_neighbor(const AddressList& router, Time now);
    Link& find_or_add_link(IfIndex iface, const AddressList& sending, Time now);
    void update_link(Link& link, const Hello& hello, Time now);
    void forget_uses_of(const Prefix& address);
    void refresh_own_addresses();
    void update_statuses(Time now);
    void remember(std::map<Prefix, Time>& set, const Prefix& address, Time now) const;
    void reportable_change();
    bool note_change(const Link& link);

    Parameters parameters_;
    LocalInterfaces interfaces_;
    AddressList local_addresses_;
    std::map<Prefix, Time> removed_addresses_;
    AddressList own_addresses_;  // local or removed
    std::vector<Link> links_;
    std::map<NeighborId, Neighbor> neighbors_;
    std::map<Prefix, Time> lost_neighbors_;
    std::set<std::pair<IfIndex, Address>> minor_;
    NeighborId last_id_ = 0;
    std::uint64_t version_ = 0;
    std::uint64_t hello_version_ = 0;
};

}  // namespace manetfwd::nhdp
