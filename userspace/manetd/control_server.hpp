// SPDX-License-Identifier: GPL-2.0-only
#pragma once

#include <list>
#include <map>
#include <optional>
#include <string>

#include "common/control.hpp"
#include "manetd/service.hpp"

namespace manetfwd::manetd {

// A reply that may be long, so that it is made a page at a time, as the client reads it.
struct Listing {
    // Appends some rows to an array, perhaps none. Returns false after the last.
    std::function<bool(Value& rows)> next_page;
    // The reply is an object with the rows under this name; if it is empty, the rows alone.
    std::string field;
    Value other_fields;
};

// Calls `visit` for a page of `table`, after the key `last`. Returns false at the table's end.
template <typename Table, typename Visit>
bool visit_page(const Table& table, std::optional<typename Table::key_type>& last, Visit visit) {
    auto entry = last ? table.upper_bound(*last) : table.begin();
    for (int count = 0; count < 64 && entry != table.end(); ++count, ++entry) {
        visit(entry->first, entry->second);
        last = entry->first;
    }
    return entry != table.end();
}

// The agent's end of common/control.hpp. It never waits for a client.
//
// Clients are bounded, the untrusted apart from the trusted so that they cannot shut those out.
// One more is turned away. A client is dropped when it has taken too long over its request and
// reply, and a monitor when it has fallen too far behind.
class ControlServer {
public:
    enum class Access { anyone, admin };
    // Takes the request's arguments and returns the reply. An Error reaches manetctl's user.
    using Responder = std::function<Value(const Value&)>;

    // While `busy` says so, listings get a tenth of the time.
    ControlServer(Loop& loop, std::function<bool()> busy);
    ~ControlServer();

    // Throws Error if another manetd has the socket. If an untrusted process has, keeps trying.
    void open();
    // A request that changes anything must be for Access::admin.
    void serve(const std::string& request, Access access, Responder responder);
    // For anyone.
    void serve_listing(const std::string& request, std::function<Listing()> lister);
    // The reply to a request without arguments, for another part of the agent.
    Value ask(const std::string& request) const { return routes_.at(request).responder({}); }
    // Tells "manetctl monitor" of an event; `fields` is an object.
    void publish(const std::string& event, const Value& fields);
    void counters(std::vector<netlink::Counter>& counters) const;

private:
    struct Client;
    struct Route {
        Access access;
        Responder responder;
        std::function<Listing()> lister;
    };

    bool try_listen();
    void accept();
    void watch(Client& client, Watch::For what);
    void read(Client& client);
    void answer(Client& client, std::string_view line);
    void add_page();
    void write(Client& client);
    void drop(const Client& client);

    Loop& loop_;
    std::function<bool()> busy_;
    Time rest_until_;
    Timer retry_;
    Timer pager_;
    Fd socket_;
    std::optional<Watch> watch_;
    std::list<Client> clients_;
    std::list<Client*> paged_;  // these have neither a watch nor a deadline
    std::map<std::string, Route> routes_;
    std::uint64_t refused_ = 0;
    std::uint64_t dropped_ = 0;
};

}  // namespace manetfwd::manetd
