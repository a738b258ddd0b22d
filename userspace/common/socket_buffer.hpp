// SPDX-License-Identifier: GPL-2.0-only
#pragma once

#include <sys/socket.h>

#include <cstdint>

namespace manetfwd {

enum class SocketBuffer : std::uint8_t { receive, send };

// Passes the system's limit if that is allowed. Others, root of a user namespace among them, get
// the limit.
inline void grow_buffer(int socket, SocketBuffer buffer, int bytes) {
    const bool send = buffer == SocketBuffer::send;
    const auto set = [&](int name) {
        return setsockopt(socket, SOL_SOCKET, name, &bytes, sizeof(bytes)) == 0;
    };
    if (!set(send ? SO_SNDBUFFORCE : SO_RCVBUFFORCE)) {
        set(send ? SO_SNDBUF : SO_RCVBUF);
    }
}

}  // namespace manetfwd
