// SPDX-License-Identifier: GPL-2.0-only
#pragma once

#include <sys/socket.h>

#include <cstdint>
#include <string>

#include "common/address.hpp"
#include "common/error.hpp"
#include "common/fd.hpp"
#include "common/time.hpp"

namespace manetfwd::traffic {

// Where UDP datagrams go: a group or a unicast address, on an interface.
struct Endpoint {
    std::string interface;
    Address address;
    std::uint16_t port = 5000;
};

// Throws the error in errno if a system call's result is negative.
template <typename T>
T checked(T result, const char* what) {
    if (result < 0) {
        throw errno_error(what);
    }
    return result;
}

// Moves this thread into a namespace that `ip netns` lists.
void enter_namespace(const std::string& name);

Fd open_sender(const Endpoint& endpoint, int ttl);
// As send(), but from any IPv4 address, in host byte order.
ssize_t send_from(const Fd& sender, ByteView payload, std::uint32_t source);
// Joins the address if it is a group.
Fd open_receiver(const Endpoint& endpoint);
// Sends whole Ethernet frames, and receives those of this type; none if it is 0.
Fd open_raw(const std::string& interface, std::uint16_t ethertype);

void set_receive_timeout(const Fd& socket, Duration timeout);

}  // namespace manetfwd::traffic
