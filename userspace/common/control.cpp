// SPDX-License-Identifier: GPL-2.0-only
#include "common/control.hpp"

#include <fmt/core.h>
#include <sys/socket.h>
#include <sys/time.h>
#include <sys/un.h>

#include <array>
#include <cerrno>
#include <cstddef>

#include "common/error.hpp"

namespace manetfwd::control {
namespace {

constexpr timeval patience{5, 0};
constexpr int backlog = 64;
// What the kernel reports for every user that has no number in the caller's user namespace.
constexpr uid_t overflow_uid = 65534;

Fd open_socket(int flags) {
    Fd socket(::socket(AF_UNIX, SOCK_STREAM | SOCK_CLOEXEC | flags, 0));
    if (!socket) {
        throw errno_error("cannot open a Unix socket");
    }
    return socket;
}

// `call` is bind or connect.
template <typename Call>
bool with_address(const Fd& socket, Call call) {
    sockaddr_un address{AF_UNIX};
    socket_name.copy(address.sun_path + 1, socket_name.size());
    return call(socket.get(), reinterpret_cast<const sockaddr*>(&address),
                offsetof(sockaddr_un, sun_path) + 1 + socket_name.size()) == 0;
}

Error no_answer() {
    if (errno == EAGAIN) {
        return Error{"manetd does not answer; if it is stopped or hung, restart it"};
    }
    return errno_error("cannot talk to manetd");
}

}  // namespace

bool Peer::is_trusted() const {
    return uid == 0 || (uid == geteuid() && uid != overflow_uid);
}

Peer peer_of(const Fd& socket) {
    ucred credentials{};
    socklen_t size = sizeof(credentials);
    if (getsockopt(socket.get(), SOL_SOCKET, SO_PEERCRED, &credentials, &size) < 0) {
        throw errno_error("cannot tell who is at the other end of the control socket");
    }
    return {credentials.pid, credentials.uid};
}

Fd listen() {
    Fd socket = open_socket(SOCK_NONBLOCK);
    if (with_address(socket, ::bind) && ::listen(socket.get(), backlog) == 0) {
        return socket;
    }
    if (errno != EADDRINUSE) {
        throw errno_error("cannot open the control socket");
    }
    return {};
}

std::optional<Connection> Connection::open() {
    Fd socket = open_socket(0);
    for (const int option : {SO_SNDTIMEO, SO_RCVTIMEO}) {
        setsockopt(socket.get(), SOL_SOCKET, option, &patience, sizeof(patience));
    }
    if (with_address(socket, ::connect)) {
        return Connection(std::move(socket));
    }
    if (errno != ECONNREFUSED) {
        throw no_answer();
    }
    return std::nullopt;
}

Value Connection::ask(const std::string& request, const Value& arguments) {
    if (const Peer holder = peer(); !holder.is_trusted()) {
        throw Error(fmt::format("process {} of user {}, not root, holds manetd's socket; end it",
                                holder.pid, holder.uid));
    }
    const std::string line =
        Value::object({{"request", request}, {"arguments", arguments}}).to_json() + '\n';
    for (std::string_view left = line; !left.empty();) {
        const ssize_t sent = send(fd(), left.data(), left.size(), MSG_NOSIGNAL);
        // An agent that turns a client away says why before it closes.
        if (sent < 0 && errno == EPIPE) {
            break;
        }
        if (sent < 0) {
            throw no_answer();
        }
        left.remove_prefix(sent);
    }

    for (;;) {
        if (auto reply = take_line()) {
            if (const Value& error = (*reply)["error"]; !error.is_null()) {
                throw Error(error.text());
            }
            return (*reply)["result"];
        }
        if (!read_some()) {
            throw Error("manetd closed the connection without an answer; see its log");
        }
    }
}

bool Connection::read_some() {
    std::array<char, 65536> buffer;
    const ssize_t size = recv(fd(), buffer.data(), buffer.size(), 0);
    if (size < 0 && errno != ECONNRESET) {
        throw no_answer();
    }
    if (size > 0) {
        input_.append(buffer.data(), size);
    }
    return size > 0;
}

std::optional<Value> Connection::take_line() {
    const auto end = input_.find('\n');
    if (end == std::string::npos) {
        return std::nullopt;
    }
    const std::string line = input_.substr(0, end);
    input_.erase(0, end + 1);
    return Value::from_json(line);
}

}  // namespace manetfwd::control
