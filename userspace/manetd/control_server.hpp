// SPDX-License-Identifier: GPL-2.0-only
#pragma once

#include <list>
#include <map>
#include <optional>
#include <string>

#include "common/control.hpp"
#include "manetd/service.hpp"

namespace manetfwd::manetd {

// The agent's end of common/control.hpp. It never waits for a client.
//
// Clients are bounded, the untrusted apart from the trusted so that they cannot shut those out.
// One more is turned away. A client is dropped when it has taken too long over its request and
// reply, and a monitor when it has fallen too far behind.
class ControlServer {
public:
    explicit ControlServer(Loop& loop);
    ~ControlServer();

    // Throws Error if another manetd has the socket. If an untrusted process has, keeps trying.
    void open();
    void serve(const std::string& request, Agent::Access access, Agent::Responder responder);
    void publish(const std::string& event, const Value& fields);
    void counters(std::vector<netlink::Counter>& counters) const;

private:
    struct Client;
    struct Route {
        Agent::Access access;
        Agent::Responder responder;
    };

    bool try_listen();
    void accept();
    void watch(Client& client, Watch::For what);
    void read(Client& client);
    void answer(Client& client, std::string_view line);
    void write(Client& client);
    void drop(const Client& client);

    Loop& loop_;
    Timer retry_;
    Fd socket_;
    std::optional<Watch> watch_;
    std::list<Client> clients_;
    std::map<std::string, Route> routes_;
    std::uint64_t refused_ = 0;
    std::uint64_t dropped_ = 0;
};

}  // namespace manetfwd::manetd
