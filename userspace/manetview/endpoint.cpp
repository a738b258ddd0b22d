// SPDX-License-Identifier: GPL-2.0-only
#include "manetview/endpoint.hpp"

#include <fmt/core.h>
#include <netinet/in.h>
#include <unistd.h>

#include <array>
#include <charconv>

#include "common/error.hpp"
#include "common/text.hpp"

namespace manetfwd::view {
namespace {

constexpr std::uint16_t http_port = 80;

struct Parts {
    std::string_view name;
    std::optional<std::uint16_t> port;
};

std::optional<Parts> split_port(std::string_view text) {
    const auto colon = text.rfind(':');
    if (colon == std::string_view::npos || text.ends_with(']')) {
        return Parts{text};
    }
    std::uint16_t port = 0;
    const char* last = text.data() + text.size();
    const auto [end, error] = std::from_chars(text.data() + colon + 1, last, port);
    if (error != std::errc() || end != last || port == 0) {
        return std::nullopt;
    }
    return Parts{text.substr(0, colon), port};
}

std::optional<Address> parse_literal(std::string_view name) {
    const bool bracketed = name.starts_with('[') && name.ends_with(']');
    const auto address = Address::parse_ip(bracketed ? name.substr(1, name.size() - 2) : name);
    return address && address->is_ipv6() == bracketed ? address : std::nullopt;
}

// `call` is getsockname or getpeername.
template <typename Call>
Endpoint ask_socket(int socket, Call call) {
    sockaddr_in6 ipv6{};
    socklen_t size = sizeof(ipv6);
    if (call(socket, reinterpret_cast<sockaddr*>(&ipv6), &size) < 0) {
        return {};
    }
    if (ipv6.sin6_family == AF_INET) {
        sockaddr_in ipv4{};
        std::memcpy(&ipv4, &ipv6, sizeof(ipv4));
        return {Address({reinterpret_cast<const std::uint8_t*>(&ipv4.sin_addr), 4}),
                ntohs(ipv4.sin_port)};
    }
    const ByteView octets(ipv6.sin6_addr.s6_addr);
    return {Address(IN6_IS_ADDR_V4MAPPED(&ipv6.sin6_addr) ? octets.last(4) : octets),
            ntohs(ipv6.sin6_port)};
}

std::string host_name() {
    std::array<char, 256> name{};
    return gethostname(name.data(), name.size() - 1) == 0 ? lower_case(name.data()) : "";
}

}  // namespace

Endpoint Endpoint::parse(std::string_view text) {
    const Parts parts = split_port(text).value_or(Parts());
    const auto address = parse_literal(parts.name);
    if (!address || !parts.port) {
        throw Error(fmt::format(
            "--listen must be an address and a port, such as 127.0.0.1:8269 or [::1]:8269, not {}",
            quote(text)));
    }
    return {*address, *parts.port};
}

Endpoint Endpoint::local(int socket) {
    return ask_socket(socket, getsockname);
}

Endpoint Endpoint::remote(int socket) {
    return ask_socket(socket, getpeername);
}

std::string Endpoint::to_string() const {
    return address.is_ipv6() ? fmt::format("[{}]:{}", address.to_string(), port)
                             : fmt::format("{}:{}", address.to_string(), port);
}

bool Endpoint::is_named_by(std::string_view host) const {
    const Parts parts = split_port(host).value_or(Parts());
    const std::string name = lower_case(parts.name);
    return !name.empty() && parts.port.value_or(http_port) == port &&
           (parse_literal(name) == address || name == host_name() ||
            (name == "localhost" && address.is_loopback()));
}

}  // namespace manetfwd::view
