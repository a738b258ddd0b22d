// SPDX-License-Identifier: GPL-2.0-only
// manetd's control socket: an abstract Unix stream socket, so one to a network namespace.
//
// A client sends one line, {"request": NAME, "arguments": VALUE}. It gets one line back,
// {"result": VALUE} or {"error": TEXT}, and the connection closes. After the result of
// "monitor" it stays open, and a line follows for each event.
#pragma once

#include <sys/types.h>

#include <optional>
#include <string>

#include "common/fd.hpp"
#include "common/value.hpp"

namespace manetfwd::control {

inline constexpr std::string_view socket_name = "manetfwd/manetd";

struct Peer {
    pid_t pid = 0;
    uid_t uid = 0;

    // An abstract name has no permissions, so each end checks who is at the other.
    // Root and the caller's own user are trusted.
    bool is_trusted() const;
};

Peer peer_of(const Fd& socket);

// A listening socket that does not block; none if the name is taken.
Fd listen();

// The client's end. Every wait ends in an Error after a few seconds.
class Connection {
public:
    // Nothing if nobody listens.
    static std::optional<Connection> open();

    int fd() const { return socket_.get(); }
    Peer peer() const { return peer_of(socket_); }

    // Throws Error if the peer is not trusted, and with the agent's words if it refuses.
    Value ask(const std::string& request, const Value& arguments);
    // Waits for more input; false once the agent has closed the connection.
    bool read_some();
    // The next whole line that has been read.
    std::optional<Value> take_line();

private:
    explicit Connection(Fd socket) : socket_(std::move(socket)) {}

    Fd socket_;
    std::string input_;
};

}  // namespace manetfwd::control
