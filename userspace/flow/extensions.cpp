// SPDX-License-Identifier: GPL-2.0-only
#include "flow/extensions.hpp"

#include <algorithm>

#include "common/octets.hpp"

namespace manetfwd::flow {
namespace {

constexpr std::uint8_t wide_flag = 0x80;
constexpr std::uint8_t carried_flag = 0x40;
constexpr std::uint8_t moved_flag = 0x20;
constexpr std::size_t station_size = 6;
constexpr std::uint16_t lasting_code = 0xffff;

}  // namespace

Bytes encode(const Offer& offer) {
    Bytes value;
    put_u16(value, offer.cost.value());
    value.push_back((offer.wide ? wide_flag : 0) | (offer.carried ? carried_flag : 0) |
                    (offer.moved ? moved_flag : 0) | offer.staleness);
    return value;
}

Bytes encode(const Request& request) {
    Bytes value;
    append(value, request.link_address.bytes());
    put_u16(value, static_cast<std::size_t>(
                       std::min<Duration::rep>(request.validity / Request::unit, lasting_code)));
    return value;
}

std::optional<Offer> parse_offer(ByteView value) {
    Reader in(value);
    const Cost cost(in.u16());
    const std::uint8_t flags = in.u8();
    const Offer offer{cost, (flags & wide_flag) != 0, (flags & carried_flag) != 0,
                      static_cast<std::uint8_t>(flags & Offer::stalest), (flags & moved_flag) != 0};
    return in.ok() ? std::optional(offer) : std::nullopt;
}

std::optional<Request> parse_request(ByteView value) {
    Reader in(value);
    const Address station(in.take(station_size));
    const std::uint16_t code = in.u16();
    if (!in.ok() || station.is_unspecified() || (station.bytes()[0] & 1) != 0) {
        return std::nullopt;
    }
    return Request{station, code == lasting_code ? Request::lasting : code * Request::unit};
}

}  // namespace manetfwd::flow
