// SPDX-License-Identifier: GPL-2.0-only
#include "common/address.hpp"

#include <arpa/inet.h>
#include <fmt/format.h>

#include <algorithm>
#include <charconv>
#include <stdexcept>

namespace manetfwd {
namespace {

std::optional<std::uint8_t> parse_octet(std::string_view text, int base) {
    std::uint8_t value = 0;
    const char* end = text.data() + text.size();
    const auto [stop, error] = std::from_chars(text.data(), end, value, base);
    if (error != std::errc{} || stop != end) {
        return std::nullopt;
    }
    return value;
}

}  // namespace

Address::Address(ByteView octets) {
    if (octets.size() > max_size) {
        throw std::length_error("an address has at most 16 octets");
    }
    size_ = static_cast<std::uint8_t>(octets.size());
    std::copy(octets.begin(), octets.end(), octets_.begin());
}

Address Address::unspecified(Family family) {
    Address address;
    address.size_ = static_cast<std::uint8_t>(address_size(family));
    return address;
}

std::optional<Address> Address::parse_ip(std::string_view text) {
    const bool ipv6 = text.find(':') != std::string_view::npos;
    Address address = unspecified(ipv6 ? Family::ipv6 : Family::ipv4);
    if (text.find('\0') != std::string_view::npos ||
        inet_pton(ipv6 ? AF_INET6 : AF_INET, std::string(text).c_str(), address.octets_.data()) !=
            1) {
        return std::nullopt;
    }
    return address;
}

std::optional<Address> Address::parse_link(std::string_view text) {
    Bytes octets;
    while (octets.size() < 8) {
        const auto colon = text.find(':');
        const auto octet = parse_octet(text.substr(0, colon), 16);
        if (!octet) {
            break;
        }
        octets.push_back(*octet);
        if (colon == std::string_view::npos) {
            return Address(octets);
        }
        text.remove_prefix(colon + 1);
    }
    return std::nullopt;
}

bool Address::is_unspecified() const {
    return octets_ == decltype(octets_){};
}

bool Address::is_multicast() const {
    return (is_ipv4() && octets_[0] >> 4 == 0xe) || (is_ipv6() && octets_[0] == 0xff);
}

bool Address::is_link_local() const {
    if (is_ipv4()) {
        return (octets_[0] == 169 && octets_[1] == 254) ||
               (octets_[0] == 224 && octets_[1] == 0 && octets_[2] == 0);
    }
    return is_ipv6() && ((octets_[0] == 0xfe && (octets_[1] & 0xc0) == 0x80) ||
                         (octets_[0] == 0xff && (octets_[1] & 0x0f) <= 2));
}

bool Address::is_loopback() const {
    return is_ipv4() ? octets_[0] == 127 : *this == parse_ip("::1");
}

bool Address::is_short_link_local() const {
    return is_ipv6() && !is_multicast() && is_link_local() && masked(112) == masked(16);
}

Address Address::masked(unsigned length) const {
    Address result = *this;
    for (auto& octet : result.octets_) {
        const unsigned kept = std::min(length, 8U);
        octet &= static_cast<std::uint8_t>(0xff00U >> kept);
        length -= kept;
    }
    return result;
}

std::string Address::to_string() const {
    std::array<char, INET6_ADDRSTRLEN + 3> text{};
    if (is_ipv6()) {
        return inet_ntop(AF_INET6, octets_.data(), text.data(), text.size());
    }
    char* end = text.data();
    for (const std::uint8_t octet : bytes()) {
        if (!is_ipv4() && octet < 16) {
            *end++ = '0';
        }
        end = std::to_chars(end, end + 3, octet, is_ipv4() ? 10 : 16).ptr;
        *end++ = is_ipv4() ? '.' : ':';
    }
    return {text.data(), empty() ? end : end - 1};
}

Prefix Prefix::host(const Address& address) {
    return {address, static_cast<std::uint8_t>(address.size() * 8)};
}

std::optional<Prefix> Prefix::parse(std::string_view text) {
    const auto slash = text.find('/');
    const auto address = Address::parse_ip(text.substr(0, slash));
    if (!address) {
        return std::nullopt;
    }
    if (slash == std::string_view::npos) {
        return host(*address);
    }
    const auto length = parse_octet(text.substr(slash + 1), 10);
    if (!length || *length > address->size() * 8) {
        return std::nullopt;
    }
    return Prefix{*address, *length};
}

bool Prefix::contains(const Address& other) const {
    const ByteView ours = address.bytes();
    const ByteView theirs = other.bytes();
    const std::size_t whole = std::min<std::size_t>(length / 8, ours.size());
    return ours.size() == theirs.size() &&
           std::equal(ours.begin(), ours.begin() + static_cast<std::ptrdiff_t>(whole),
                      theirs.begin()) &&
           (whole == ours.size() || (ours[whole] ^ theirs[whole]) >> (8 - length % 8) == 0);
}

std::string Prefix::to_string() const {
    return fmt::format("{}/{}", address.to_string(), length);
}

}  // namespace manetfwd
