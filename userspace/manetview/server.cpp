// SPDX-License-Identifier: GPL-2.0-only
// cpp-httplib accepts, parses and answers. It puts no limit on a request's headers, on the time
// that they take, or on waiting connections, so the sockets are read and written here.
#include "manetview/server.hpp"

#include <fmt/core.h>
#include <httplib.h>
#include <poll.h>

#include <thread>

#include "common/error.hpp"
#include "common/fd.hpp"

namespace manetfwd::view {
namespace {

using namespace std::chrono_literals;

// With its headers. No request here has a body.
constexpr std::size_t longest_request = 8192;
constexpr Duration request_time = 5s;
// Enough for d3 over a slow link.
constexpr Duration response_time = 30s;
// For the client to read a refusal, which closing on unread input would reset.
constexpr Duration linger_time = 1s;
constexpr int backlog = 64;

// The page loads only from this server, and no text in it can become a script.
constexpr const char* content_policy =
    "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self'; connect-src 'self'; "
    "base-uri 'none'; form-action 'none'; frame-ancestors 'none'";

Time now() {
    return std::chrono::steady_clock::now();
}

bool wait_for(const Fd& socket, short event, Time deadline) {
    pollfd wanted{socket.get(), event, 0};
    const auto left = (deadline - now()) / 1ms;
    return left > 0 && poll(&wanted, 1, static_cast<int>(left)) > 0;
}

// Empty at the end of the input, and after the deadline.
std::string receive(const Fd& socket, Time deadline) {
    std::array<char, 2048> buffer{};
    const ssize_t size = wait_for(socket, POLLIN, deadline)
                             ? recv(socket.get(), buffer.data(), buffer.size(), MSG_DONTWAIT)
                             : 0;
    return {buffer.data(), static_cast<std::size_t>(std::max<ssize_t>(size, 0))};
}

void transmit(const Fd& socket, std::string_view text, Time deadline) {
    do {
        const ssize_t sent =
            send(socket.get(), text.data(), text.size(), MSG_DONTWAIT | MSG_NOSIGNAL);
        if (sent < 0 && errno != EAGAIN) {
            return;
        }
        text.remove_prefix(std::max<ssize_t>(sent, 0));
    } while (!text.empty() && wait_for(socket, POLLOUT, deadline));
}

struct Status {
    int code;
    std::string_view phrase;
    std::string_view explanation;
};

// By Refusal.
constexpr auto statuses = std::to_array<Status>({
    {503, "Service Unavailable", "too many connections are open; try again\n"},
    {429, "Too Many Requests", "there have been too many requests; ask less often\n"},
    {431, "Request Header Fields Too Large", "a request may have 8,192 bytes\n"},
    {408, "Request Timeout", "a request must arrive within 5 s\n"},
    {403, "Forbidden", "that Host is not this server's; use its address and port\n"},
    {405, "Method Not Allowed", "manetview changes nothing; use GET\n"},
});

class Server : public httplib::Server {
public:
    Server(Site& site, Admission& admission);

    void open(const Endpoint& where);

private:
    bool process_and_close_socket(socket_t accepted) override;
    void serve(const Fd& socket);
    std::string respond(const std::string& head, const Endpoint& local);
    void route(const httplib::Request& request, httplib::Response& response);
    const Status& refuse(Refusal refusal);
    std::string refusal_text(Refusal refusal);

    // Release 0.18 of the library added the addresses.
    template <typename Self>
    static void process(Self& self, httplib::Stream& stream,
                        const std::function<void(httplib::Request&)>& prepare) {
        bool closed = false;
        if constexpr (requires { self.process_request(stream, true, closed, prepare); }) {
            self.process_request(stream, true, closed, prepare);
        } else {
            self.process_request(stream, "", 0, "", 0, true, closed, prepare);
        }
    }

    Site& site_;
    Admission& admission_;
};

Server::Server(Site& site, Admission& admission) : site_(site), admission_(admission) {
    // That thread only admits connections, so none waits for it.
    new_task_queue = [] { return new httplib::ThreadPool(1); };
    // The library's own choice, SO_REUSEPORT, would let a second manetview share the port.
    set_socket_options([](socket_t socket) {
        const int on = 1;
        setsockopt(socket, SOL_SOCKET, SO_REUSEADDR, &on, sizeof(on));
    });
    set_default_headers({{"Content-Security-Policy", content_policy},
                         {"X-Content-Type-Options", "nosniff"},
                         {"Cross-Origin-Resource-Policy", "same-origin"},
                         {"Cache-Control", "no-store"}});
    set_pre_routing_handler([this](const httplib::Request& request, httplib::Response& response) {
        route(request, response);
        return HandlerResponse::Handled;
    });
}

void Server::open(const Endpoint& where) {
    if (!bind_to_port(where.address.to_string(), where.port) || ::listen(svr_sock_, backlog) < 0) {
        throw Error(fmt::format("{}; choose another address or port with --listen",
                                errno_error("cannot listen at " + where.to_string()).what()));
    }
}

const Status& Server::refuse(Refusal refusal) {
    admission_.count(refusal);
    return statuses.at(static_cast<std::size_t>(refusal));
}

// For a request that the library is not shown.
std::string Server::refusal_text(Refusal refusal) {
    const Status& status = refuse(refusal);
    return fmt::format(
        "HTTP/1.1 {} {}\r\nConnection: close\r\nContent-Type: text/plain\r\n"
        "Content-Length: {}\r\n\r\n{}",
        status.code, status.phrase, status.explanation.size(), status.explanation);
}

bool Server::process_and_close_socket(socket_t accepted) {
    Fd socket(accepted);
    const Address client = Endpoint::remote(accepted).address;
    if (const auto refusal = admission_.admit(client, now())) {
        transmit(socket, refusal_text(*refusal), long_ago);
        return false;
    }
    try {
        std::thread([this, client, socket = std::move(socket)] {
            serve(socket);
            admission_.release(client);
        }).detach();
    } catch (const std::system_error&) {
        admission_.release(client);
        admission_.count(Refusal::connections);
    }
    return true;
}

void Server::serve(const Fd& socket) {
    constexpr std::string_view blank_line = "\r\n\r\n";
    const Time deadline = now() + request_time;
    std::string input;
    while (input.find(blank_line) == std::string::npos && input.size() < longest_request) {
        const std::string more = receive(socket, deadline);
        if (more.empty()) {
            break;
        }
        input += more;
    }
    // Browsers open connections in case they need them.
    if (input.empty()) {
        return;
    }
    const std::size_t end = input.substr(0, longest_request).find(blank_line);
    const std::string response =
        end != std::string::npos
            ? respond(input.substr(0, end + blank_line.size()), Endpoint::local(socket.get()))
            : refusal_text(input.size() >= longest_request ? Refusal::size : Refusal::timeout);
    transmit(socket, response, now() + response_time);
    shutdown(socket.get(), SHUT_WR);
    for (const Time last = now() + linger_time; !receive(socket, last).empty();) {
    }
}

std::string Server::respond(const std::string& head, const Endpoint& local) {
    httplib::detail::BufferStream stream;
    stream.write(head.data(), head.size());
    process(*this, stream, [&local](httplib::Request& request) {
        // Ranges could multiply a response, and Brotli takes seconds over one.
        const bool gzip =
            request.get_header_value("Accept-Encoding").find("gzip") != std::string::npos;
        const bool is_ours = request.get_header_value_count("Host") == 1 &&
                             local.is_named_by(request.get_header_value("Host"));
        request.ranges.clear();
        request.headers.clear();
        if (gzip) {
            request.set_header("Accept-Encoding", "gzip");
        }
        if (is_ours) {
            request.set_header("Host", local.to_string());
        }
    });
    return stream.get_buffer().substr(head.size());
}

// respond() has removed a Host that is not ours.
void Server::route(const httplib::Request& request, httplib::Response& response) {
    const bool reads = request.method == "GET" || request.method == "HEAD";
    if (!request.has_header("Host") || !reads) {
        const Status& status = refuse(request.has_header("Host") ? Refusal::method : Refusal::host);
        response.status = status.code;
        response.set_header("Allow", "GET, HEAD");
        response.set_content(std::string(status.explanation), "text/plain");
    } else if (const auto document = site_.find(request.path)) {
        response.status = 200;
        response.set_content(document->body, document->type);
    } else {
        response.status = 404;
        response.set_content("there are only /, /api/mesh and /metrics\n", "text/plain");
    }
}

}  // namespace

std::function<void()> open_server(const Endpoint& where, Site& site, Admission& admission) {
    const auto server = std::make_shared<Server>(site, admission);
    server->open(where);
    return [server] { server->listen_after_bind(); };
}

}  // namespace manetfwd::view
