// SPDX-License-Identifier: GPL-2.0-only
#include "flow/extensions.hpp"

#include <algorithm>

#include "common/octets.hpp"

namespace manetfwd::flow {
namespace {

constexpr std::uint8_t relay_all_flag = 0x80;
constexpr std::uint8_t has_flow_flag = 0x40;
constexpr std::uint8_t source_moved_flag = 0x20;
constexpr std::size_t station_size = 6;
constexpr std::uint16_t indefinite_code = 0xffff;

}  // namespace

bool needs_all_relays(const Interfaces& interfaces, bool is_new, std::uint32_t rate) {
    return (is_new || rate >= tuning::fast_rate) && has_unicast(interfaces);
}

std::optional<Request> make_request(const Interface* interface, Duration validity) {
    if (interface == nullptr || !interface->unicast) {
        return std::nullopt;
    }
    return Request{interface->link_address, validity};
}

Bytes encode(const Offer& offer) {
    Bytes value;
    put_u16(value, offer.cost.value());
    value.push_back((offer.relay_all ? relay_all_flag : 0) | (offer.has_flow ? has_flow_flag : 0) |
                    (offer.source_moved ? source_moved_flag : 0) | offer.age);
    return value;
}

Bytes encode(const Request& request) {
    Bytes value;
    append(value, request.link_address.bytes());
    put_u16(value, static_cast<std::size_t>(
                       std::min<Duration::rep>(request.validity / Request::unit, indefinite_code)));
    return value;
}

std::optional<Offer> parse_offer(ByteView value) {
    Reader in(value);
    const Cost cost(in.u16());
    const std::uint8_t flags = in.u8();
    const Offer offer{cost, (flags & relay_all_flag) != 0, (flags & has_flow_flag) != 0,
                      static_cast<std::uint8_t>(flags & Offer::max_age),
                      (flags & source_moved_flag) != 0};
    return in.ok() ? std::optional(offer) : std::nullopt;
}

std::optional<Request> parse_request(ByteView value) {
    Reader in(value);
    const Address station(in.take(station_size));
    const std::uint16_t code = in.u16();
    if (!in.ok() || station.is_unspecified() || (station.bytes()[0] & 1) != 0) {
        return std::nullopt;
    }
    return Request{station, code == indefinite_code ? Request::indefinite : code * Request::unit};
}

}  // namespace manetfwd::flow
