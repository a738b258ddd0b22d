// SPDX-License-Identifier: GPL-2.0-only
#include "manetd/control_server.hpp"

#include <sys/socket.h>

#include <algorithm>
#include <array>
#include <cerrno>
#include <utility>

#include "common/error.hpp"
#include "common/text.hpp"
#include "manetd/log.hpp"

namespace manetfwd::manetd {
namespace {

using namespace std::chrono_literals;

constexpr std::ptrdiff_t most_trusted_clients = 32;
constexpr std::ptrdiff_t most_untrusted_clients = 8;
constexpr std::size_t longest_trusted_request = std::size_t{128} * 1024;
constexpr std::size_t longest_untrusted_request = 4096;
constexpr std::size_t longest_event_backlog = std::size_t{256} * 1024;
constexpr Duration client_patience = 10s;
constexpr Duration retry_interval = 1s;

std::string reply(std::string_view field, const Value& value) {
    return Value::object({{field, value}}).to_json() + '\n';
}

}  // namespace

struct ControlServer::Client {
    Fd socket;
    bool trusted = false;
    bool monitoring = false;
    std::string input;
    std::string output;
    Listing listing;
    bool has_rows = false;
    std::unique_ptr<Timer> deadline;
    std::unique_ptr<Watch> watch;
};

ControlServer::ControlServer(Loop& loop, std::function<bool()> busy)
    : loop_(loop),
      busy_(std::move(busy)),
      retry_(loop, [this] { try_listen(); }),
      pager_(loop, [this] { add_page(); }) {}

ControlServer::~ControlServer() = default;

void ControlServer::open() {
    if (try_listen()) {
        return;
    }
    std::optional<control::Peer> holder;
    try {
        if (const auto connection = control::Connection::open()) {
            holder = connection->peer();
        }
    } catch (const Error& error) {
        log::debug("{}", error.what());
    }
    if (holder && holder->is_trusted()) {
        throw Error(fmt::format(
            "manetd already runs in this network namespace, as process {}; stop that one first",
            holder->pid));
    }
    // Any user can take an abstract name. That must not keep the router from working.
    log::warning(
        "{} holds the socket @{}; manetctl cannot reach manetd until it ends",
        holder ? fmt::format("process {} of user {}", holder->pid, holder->uid) : "another process",
        control::socket_name);
}

bool ControlServer::try_listen() {
    retry_.set(now() + retry_interval);
    socket_ = control::listen();
    if (!socket_) {
        return false;
    }
    retry_.set(never);
    watch_.emplace(loop_, socket_.get(), [this] { accept(); });
    return true;
}

void ControlServer::serve(const std::string& request, Access access, Responder responder) {
    routes_.insert_or_assign(request, Route{access, std::move(responder)});
}

void ControlServer::serve_listing(const std::string& request, std::function<Listing()> lister) {
    routes_.insert_or_assign(request, Route{Access::anyone, {}, std::move(lister)});
}

void ControlServer::accept() {
    Fd socket(accept4(socket_.get(), nullptr, nullptr, SOCK_NONBLOCK | SOCK_CLOEXEC));
    if (!socket) {
        return;
    }
    const bool trusted = control::peer_of(socket).is_trusted();
    const auto peers = std::count_if(clients_.begin(), clients_.end(),
                                     [&](const Client& other) { return other.trusted == trusted; });
    if (peers >= (trusted ? most_trusted_clients : most_untrusted_clients)) {
        ++refused_;
        const std::string line = reply("error", "manetd has too many clients; try again");
        send(socket.get(), line.data(), line.size(), MSG_NOSIGNAL);
        return;
    }
    Client& client = clients_.emplace_back(Client{std::move(socket), trusted});
    client.deadline = std::make_unique<Timer>(loop_, [this, &client] {
        ++dropped_;
        drop(client);
    });
    client.deadline->set(now() + client_patience);
    watch(client, Watch::For::reading);
}

void ControlServer::watch(Client& client, Watch::For what) {
    client.watch.reset();
    client.watch = std::make_unique<Watch>(
        loop_, client.socket.get(),
        [this, &client, what] { what == Watch::For::reading ? read(client) : write(client); },
        what);
}

void ControlServer::read(Client& client) {
    std::array<char, 4096> block{};
    const ssize_t size = recv(client.socket.get(), block.data(), block.size(), 0);
    if (size < 0 && errno == EAGAIN) {
        return;
    }
    if (size <= 0 || client.monitoring) {
        drop(client);
        return;
    }
    client.input.append(block.data(), size);
    const auto end = client.input.find('\n');
    const std::size_t limit = client.trusted ? longest_trusted_request : longest_untrusted_request;
    try {
        if (std::min(end, client.input.size()) > limit) {
            throw Error(fmt::format("a request has at most {} bytes", limit));
        }
        if (end == std::string::npos) {
            return;
        }
        answer(client, std::string_view(client.input).substr(0, end));
    } catch (const std::exception& error) {
        ++refused_;
        client.output = reply("error", error.what());
    }
    watch(client, Watch::For::writing);
}

void ControlServer::answer(Client& client, std::string_view line) {
    const Value request = Value::from_json(line);
    const std::string& name = request["request"].text();
    const auto route = routes_.find(name);
    if (route == routes_.end() && name != "monitor") {
        throw Error(fmt::format("manetd has no request {}; is it of the same release as manetctl?",
                                quote(name)));
    }
    if (!client.trusted && (name == "monitor" || route->second.access == Access::admin)) {
        throw Error("permission denied: manetd takes this only from root; run it as root");
    }
    if (name == "monitor") {
        client.monitoring = true;
        client.deadline->set(never);
        client.output = reply("result", {});
    } else if (route->second.lister) {
        client.listing = route->second.lister();
        const std::string& field = client.listing.field;
        client.output = field.empty() ? R"({"result":[)" : R"({"result":{")" + field + R"(":[)";
    } else {
        client.output = reply("result", route->second.responder(request["arguments"]));
    }
}

// One page a turn, however many clients wait for one.
void ControlServer::add_page() {
    Client& client = *paged_.front();
    paged_.pop_front();
    const Time began = now();
    pager_.set(paged_.empty() ? never : began);
    client.deadline->set(now() + client_patience);
    watch(client, Watch::For::writing);

    Value rows = Value::array();
    const bool more = client.listing.next_page(rows);
    if (!rows.items().empty()) {
        const std::string text = rows.to_json();
        client.output += std::exchange(client.has_rows, true) ? "," : "";
        client.output.append(text, 1, text.size() - 2);
    }
    if (!more) {
        const Listing ended = std::exchange(client.listing, {});
        const std::string rest =
            ended.other_fields.is_null() ? "}" : "," + ended.other_fields.to_json().substr(1);
        client.output += "]" + (ended.field.empty() ? "" : rest) + "}\n";
    }
    rest_until_ = now() + (busy_() ? std::min<Duration>(9 * (now() - began), 2s) : 0s);
    pager_.set(paged_.empty() ? never : rest_until_);
}

void ControlServer::write(Client& client) {
    const ssize_t sent =
        send(client.socket.get(), client.output.data(), client.output.size(), MSG_NOSIGNAL);
    if (sent < 0 && errno == EAGAIN) {
        return;
    }
    client.output.erase(0, std::max<ssize_t>(sent, 0));
    const bool done = client.output.empty() && !client.listing.next_page;
    if (sent < 0 || (done && !client.monitoring)) {
        drop(client);
    } else if (done) {
        watch(client, Watch::For::reading);
    } else if (client.output.empty()) {
        client.watch.reset();
        client.deadline->set(never);
        paged_.push_back(&client);
        pager_.set(std::min(pager_.deadline(), std::max(now(), rest_until_)));
    }
}

void ControlServer::drop(const Client& client) {
    clients_.remove_if([&](const Client& other) { return &other == &client; });
}

void ControlServer::publish(const std::string& event, const Value& fields) {
    std::string line;
    for (Client& client : clients_) {
        if (!client.monitoring) {
            continue;
        }
        if (line.empty()) {
            Value object = Value::object({{"event", event}});
            for (const std::string& name : fields.names()) {
                object.set(name, fields[name]);
            }
            line = object.to_json() + '\n';
        }
        if (client.output.size() > longest_event_backlog) {
            client.deadline->set(std::min(client.deadline->deadline(), now()));
            continue;
        }
        if (client.output.empty()) {
            watch(client, Watch::For::writing);
        }
        client.output += line;
    }
}

void ControlServer::counters(std::vector<netlink::Counter>& counters) const {
    counters.insert(
        counters.end(),
        {{"requests_refused", refused_, "Control socket requests that were bad or not allowed"},
         {"clients_dropped", dropped_, "Control socket clients cut off for being too slow"}});
}

}  // namespace manetfwd::manetd
