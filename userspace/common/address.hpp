// SPDX-License-Identifier: GPL-2.0-only
#pragma once

#include <array>
#include <compare>
#include <cstdint>
#include <cstring>
#include <optional>
#include <string>
#include <string_view>

#include "common/bytes.hpp"

namespace manetfwd {

using IfIndex = std::uint32_t;

enum class Family : std::uint8_t { ipv4, ipv6 };

constexpr std::size_t address_size(Family family) {
    return family == Family::ipv4 ? 4 : 16;
}

// An address of up to 16 octets, as RFC 5444 has them: IPv4 if it has 4, IPv6 if it has 16,
// and otherwise a link-layer address. Addresses of one size order as big-endian numbers.
class Address {
public:
    static constexpr std::size_t max_size = 16;

    Address() = default;
    // Throws std::length_error for more than max_size octets.
    explicit Address(ByteView octets);

    static Address unspecified(Family family);
    static std::optional<Address> parse_ip(std::string_view text);
    // One to eight octets in hexadecimal, joined by colons.
    static std::optional<Address> parse_link(std::string_view text);

    ByteView bytes() const { return {octets_.data(), size_}; }
    std::size_t size() const { return size_; }
    bool empty() const { return size_ == 0; }
    bool is_ipv4() const { return size_ == 4; }
    bool is_ipv6() const { return size_ == 16; }
    // Meaningful for IP addresses only.
    Family family() const { return is_ipv4() ? Family::ipv4 : Family::ipv6; }
    bool is_unspecified() const;
    bool is_multicast() const;
    bool is_loopback() const;
    // A unicast or multicast address that no router forwards.
    bool is_link_local() const;
    // An IPv6 link-local address such as fe80::2, which many links are likely to have.
    bool is_short_link_local() const;
    // The first `length` bits, and zeros after them.
    Address masked(unsigned length) const;
    std::string to_string() const;

    bool operator==(const Address&) const = default;
    // The size, and then the octets. Tables of flows spend their time here.
    std::strong_ordering operator<=>(const Address& other) const {
        return std::memcmp(this, &other, sizeof(Address)) <=> 0;
    }

private:
    std::uint8_t size_ = 0;
    std::array<std::uint8_t, max_size> octets_{};
};

struct Prefix {
    Address address;
    std::uint8_t length = 0;

    static Prefix host(const Address& address);
    // "ADDRESS/LENGTH", or a bare address for its full length. Bits past the length are kept.
    static std::optional<Prefix> parse(std::string_view text);

    bool contains(const Address& other) const;
    std::string to_string() const;

    auto operator<=>(const Prefix&) const = default;
};

}  // namespace manetfwd
