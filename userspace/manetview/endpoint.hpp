// SPDX-License-Identifier: GPL-2.0-only
// The address that manetview listens at, and the names that it answers to.
#pragma once

#include <string>
#include <string_view>

#include "common/address.hpp"

namespace manetfwd::view {

struct Endpoint {
    Address address;
    std::uint16_t port = 0;

    // "ADDRESS:PORT", with an IPv6 address in brackets. Throws Error.
    static Endpoint parse(std::string_view text);
    // Of a connected socket. An IPv4 client of an IPv6 socket is given as IPv4.
    static Endpoint local(int socket);
    static Endpoint remote(int socket);

    std::string to_string() const;
    // Whether a request's Host names this end of its connection. A page from elsewhere can have its
    // own name point here, and only this check keeps it from reading the mesh.
    bool is_named_by(std::string_view host) const;
};

}  // namespace manetfwd::view
