// SPDX-License-Identifier: GPL-2.0-only
#pragma once

#include <functional>
#include <vector>

#include "rfc5444/message.hpp"

namespace manetfwd::manetd {

// A symmetric link in one address family.
struct NeighborLink {
    IfIndex iface = 0;
    Family family = Family::ipv4;
    Address source;                         // that its HELLOs come from
    Address link_address;                   // empty if the link has none, or it is not known yet
    std::vector<Address> addresses;         // of the neighbour's interface
    std::vector<Address> router_addresses;  // of all its interfaces, ascending
    std::vector<Address> two_hop;           // of its other symmetric neighbours, ascending
    rfc5444::Tlvs tlvs;                     // the message TLVs of types 224 to 255 in its HELLO

    bool operator==(const NeighborLink&) const = default;
};

// What NHDP knows.
class Neighborhood {
public:
    virtual ~Neighborhood() = default;

    virtual std::vector<NeighborLink> symmetric_links() const = 0;
    // Called when symmetric_links() may have changed, ten times a second at most.
    virtual void on_change(std::function<void()> listener) = 0;
    // `provider` gives message TLVs for each HELLO as it is written. Use types 224 to 255, but
    // neither 226 nor 227, which olsrd2 has taken.
    virtual void add_hello_tlvs(std::function<rfc5444::Tlvs(IfIndex, Family)> provider) = 0;
    // Sends a HELLO on every channel as soon as HELLO_MIN_INTERVAL allows.
    virtual void trigger_hello() = 0;
};

// The relay set in force, whoever elected it.
class RelaySet {
public:
    virtual ~RelaySet() = default;

    // Whether to pass on a flooded message that came from this link-layer address. True under
    // classic flooding, and for an empty address wherever the previous hop would matter. Ask for
    // every copy and forward on the first yes, which is complete under S-MPR too.
    virtual bool relays_for(IfIndex iface, Family family, const Address& link_source) const = 0;
};

}  // namespace manetfwd::manetd
