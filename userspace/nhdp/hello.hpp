// SPDX-License-Identifier: GPL-2.0-only
// The HELLO message (RFC 6130 section 10), with the TLVs that RFC 6621 and RFC 7181 add to it.
#pragma once

#include <algorithm>

#include "common/time.hpp"
#include "rfc5444/message.hpp"

namespace manetfwd::nhdp {

inline constexpr std::uint8_t hello_type = 0;

// Network addresses, ascending and without repeats.
using AddressList = std::vector<Prefix>;

// L_status. All but `pending`, which is never sent, have their values in the LINK_STATUS TLV.
enum class LinkStatus : std::uint8_t { lost, symmetric, heard, pending };
enum class OtherNeighbor : std::uint8_t { lost, symmetric };

// An SMF_TYPE or SMF_NBR_TYPE TLV.
struct SmfType {
    std::uint8_t algorithm = 0;
    std::optional<std::uint8_t> value;

    bool operator==(const SmfType&) const = default;
};

// What extensions say about an advertised address.
struct Remarks {
    std::optional<SmfType> smf;
    // Our own TLV: the sender has missed two HELLOs in a row from this neighbour.
    bool overdue = false;
    // The sender has a better way to this neighbour, and does not count on the link.
    bool spare = false;

    bool operator==(const Remarks&) const = default;
};

// The percentages of multicast frames that a link carries, to its router and from it. 0 is unknown.
struct Shares {
    std::uint8_t in = 0;
    std::uint8_t out = 0;

    bool operator==(const Shares&) const = default;
};

struct Advertised {
    Prefix address;
    std::optional<LinkStatus> link;
    std::optional<OtherNeighbor> other;
    Remarks remarks;
    Shares shares;  // `spare` is sent only along with `in`

    bool symmetric() const {
        return link == LinkStatus::symmetric || other == OtherNeighbor::symmetric;
    }
    bool operator==(const Advertised&) const = default;
};

struct Hello {
    Family family = Family::ipv4;
    Duration validity{};
    std::optional<Duration> interval;
    AddressList this_if;
    AddressList other_if;
    std::vector<Advertised> neighbors;  // by ascending address, each once
    std::optional<SmfType> smf;
    Address link_address;        // of the sending interface, in the TLV that olsrd2 uses for it
    rfc5444::Tlvs experimental;  // the other message TLVs of types 224 to 255

    bool operator==(const Hello&) const = default;
};

// Null if it is not among them.
template <typename AnyHello>
auto* find_advertised(AnyHello& hello, const Prefix& address) {
    const auto found = std::ranges::lower_bound(hello.neighbors, address, {}, &Advertised::address);
    return found != hello.neighbors.end() && found->address == address ? &*found : nullptr;
}

// Nothing if the message is invalid by RFC 6130 section 12.1, as RFC 7188 amends it. The test
// against the receiver's own addresses is left to the router.
std::optional<Hello> read_hello(const rfc5444::Message& message);

// The link-layer address that a HELLO gives for its sender, or an empty one.
Address stated_link_address(const rfc5444::Message& message);

// As many messages as it takes to keep each within `max_size` octets. They share the neighbours
// out, and each has all the rest (section 11.1).
std::vector<Bytes> write_hello(const Hello& hello, std::size_t max_size);

}  // namespace manetfwd::nhdp
