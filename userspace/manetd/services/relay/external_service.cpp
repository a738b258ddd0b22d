// SPDX-License-Identifier: GPL-2.0-only
#include "manetd/services/relay/external_service.hpp"

#include <sys/socket.h>
#include <sys/stat.h>
#include <sys/un.h>

#include <array>
#include <cstring>

#include "common/text.hpp"
#include "manetd/log.hpp"
#include "manetd/schema.hpp"

namespace manetfwd::manetd {
namespace {

using namespace std::chrono_literals;
using Kind = relay::Command::Kind;

constexpr Duration probe_interval = 2s;
constexpr std::size_t max_command_size = 8192;

std::string path_of(const std::string& name) {
    return name.starts_with('/') ? name : "/tmp/" + name;
}

Syntax<std::string> socket_name() {
    Syntax<std::string> name = syntax::text("a name in /tmp or a path, of 1 to 100 characters");
    name.parse = [expects = name.expects](std::string_view text) {
        if (text.empty() || text.size() > relay::max_name_size || text.find('\0') != text.npos) {
            throw bad_value(expects, text);
        }
        return std::string(text);
    };
    return name;
}

// Calls bind() or connect().
template <typename Call>
bool attach(Call call, const Fd& fd, const std::string& path) {
    sockaddr_un address{.sun_family = AF_UNIX};
    path.copy(address.sun_path, sizeof(address.sun_path) - 1);
    return call(fd.get(), reinterpret_cast<const sockaddr*>(&address), sizeof(address)) == 0;
}

Fd datagram_socket() {
    Fd fd(socket(AF_UNIX, SOCK_DGRAM | SOCK_NONBLOCK | SOCK_CLOEXEC, 0));
    if (!fd) {
        throw errno_error("cannot open a Unix socket");
    }
    return fd;
}

// A socket's file outlives a program that is killed. Nothing else is ever removed.
void remove_dead_socket(const std::string& path) {
    struct stat status {};
    const Fd probe = datagram_socket();
    if (lstat(path.c_str(), &status) == 0 && S_ISSOCK(status.st_mode) &&
        !attach(connect, probe, path) && errno == ECONNREFUSED) {
        unlink(path.c_str());
    }
}

Fd listen_at(const std::string& path) {
    remove_dead_socket(path);
    Fd fd = datagram_socket();
    const int on = 1;
    // On Linux, the file takes the mode that the socket has when it is bound.
    if (fchmod(fd.get(), S_IRUSR | S_IWUSR) < 0 ||
        setsockopt(fd.get(), SOL_SOCKET, SO_PASSCRED, &on, sizeof(on)) < 0 ||
        !attach(bind, fd, path)) {
        throw errno_error("cannot make the control socket " + printable(path));
    }
    return fd;
}

bool from_trusted_user(msghdr& message) {
    const cmsghdr* header = CMSG_FIRSTHDR(&message);
    if (header == nullptr || header->cmsg_type != SCM_CREDENTIALS) {
        return false;
    }
    ucred sender{};
    std::memcpy(&sender, CMSG_DATA(header), sizeof(sender));
    return sender.uid == 0 || sender.uid == geteuid();
}

relay::Command list_command(Kind kind, const Value& list) {
    relay::Command command{.kind = kind};
    for (const Value& item : list.items()) {
        command.addresses.insert(syntax::link_address().parse(item.text()));
    }
    if (command.addresses.size() > relay::max_external_hops) {
        throw Error(fmt::format("a list has at most {} addresses", relay::max_external_hops));
    }
    return command;
}

const char* const remedy = "stop the program that has it, or set another socket in [external]";

}  // namespace

ExternalService::ExternalService(Agent& agent, const ElectionSettings& election)
    : agent_(agent),
      election_(election),
      state_timer_(agent.loop, [this] { changed(); }),
      probe_timer_(agent.loop, [this] { probe(); }) {
    agent_.server.serve("relay", ControlServer::Access::admin,
                        [this](const Value& arguments) { return answer(arguments); });
}

void ExternalService::describe(Schema& schema) {
    pending_ = {};
    Options& table = schema.table("external");
    table.add("socket", pending_.socket, socket_name(),
              "Where relay = \"external\" takes commands, as nrlsmf's instance name");
    table.add("controller", pending_.controller, socket_name(),
              "The controller's socket, which is asked for the state and watched");
    table.add("lifetime", pending_.lifetime, syntax::duration(0s, 24h),
              "The router floods when no command has come for this long; 0 for no limit");
}

void ExternalService::apply() {
    enabled_ = election_.relay == ElectionSettings::Relay::external;
    state_.set_handover(election_.for_router().handover_time());
    if (!enabled_ || pending_.socket != settings_.socket) {
        close();
    }
    if (controller_.empty() || pending_.controller != settings_.controller) {
        controller_ = pending_.controller;
        controller_alive_ = false;
    }
    settings_ = pending_;
    if (enabled_) {
        probe();
    }
    if (std::exchange(first_apply_, false) && !failure_.empty()) {
        throw Error(failure_ + "; " + remedy);
    }
}

void ExternalService::open() {
    try {
        fd_ = listen_at(path_of(settings_.socket));
    } catch (const Error& error) {
        if (failure_.empty() && !first_apply_) {
            log::error("{}; {}", error.what(), remedy);
        }
        failure_ = error.what();
        return;
    }
    failure_.clear();
    path_ = path_of(settings_.socket);
    watch_.emplace(agent_.loop, fd_.get(), [this] { receive(); });
}

void ExternalService::close() {
    if (fd_) {
        watch_.reset();
        fd_ = Fd();
        unlink(path_.c_str());
    }
    failure_.clear();
    controller_alive_ = false;
    state_.lapse();
    probe_timer_.set(never);
}

// Asks a controller that has appeared for its state, and floods when one has gone.
void ExternalService::probe() {
    probe_timer_.set(now() + probe_interval);
    if (!fd_) {
        open();
    }
    const Fd fd = datagram_socket();
    const bool alive = fd_ && attach(connect, fd, path_of(controller_));
    if (alive && !controller_alive_) {
        const std::string greeting = "smfClientStart " + settings_.socket;
        controller_alive_ = send(fd.get(), greeting.data(), greeting.size(), MSG_NOSIGNAL) >= 0;
    } else if (!alive && controller_alive_) {
        log::warning("the controller at {} has gone; flooding", printable(path_of(controller_)));
        controller_alive_ = false;
        state_.lapse();
        changed();
    }
}

void ExternalService::receive() {
    std::array<std::uint8_t, max_command_size> buffer{};
    // With room for the credentials only, the kernel closes any descriptors that are sent along.
    alignas(cmsghdr) std::array<char, CMSG_SPACE(sizeof(ucred))> control{};
    iovec data{buffer.data(), buffer.size()};
    msghdr message{};
    message.msg_iov = &data;
    message.msg_iovlen = 1;
    message.msg_control = control.data();
    message.msg_controllen = sizeof(control);
    const ssize_t size = recvmsg(fd_.get(), &message, 0);
    if (size < 0) {
        return;
    }
    if (!from_trusted_user(message)) {
        ++refused_;
        return;
    }
    const auto command = relay::parse_command(ByteView(buffer).first(size));
    if (!command || (message.msg_flags & MSG_TRUNC) != 0) {
        ++bad_commands_;
        log::warning("ignoring the control command {}",
                     quote(std::string(buffer.begin(), buffer.begin() + size)));
        return;
    }
    ++commands_;
    execute(*command);
}

void ExternalService::execute(const relay::Command& command) {
    if (command.kind == Kind::controller) {
        controller_ = command.name;
        controller_alive_ = false;
        probe();
        return;
    }
    state_.apply(command, now(), settings_.lifetime == 0s ? never : now() + settings_.lifetime);
    changed();
}

Value ExternalService::answer(const Value& arguments) {
    if (!enabled_) {
        throw Error("manetd elects the relays here; set relay = \"external\" in its configuration");
    }
    const std::string& mode = arguments["mode"].text();
    const std::chrono::milliseconds lifetime(arguments["lifetime_ms"].integer());
    if (lifetime <= 0s || lifetime > 24h) {
        throw Error("the lifetime must be from 1ms to 24h");
    }
    std::vector<relay::Command> commands;
    if (mode == "source-based") {
        commands = {list_command(Kind::selectors, arguments["selectors"]),
                    list_command(Kind::neighbors, arguments["neighbors"])};
    } else if (mode == "all" || mode == "none") {
        commands = {{.kind = mode == "all" ? Kind::relay_on : Kind::relay_off}};
    } else {
        throw Error("the mode must be all, none or source-based");
    }
    for (const relay::Command& command : commands) {
        state_.apply(command, now(), now() + lifetime);
    }
    changed();
    return Value::object();
}

void ExternalService::changed() {
    state_timer_.set(state_.deadline(now()));
    if (listener_) {
        listener_();
    }
}

void ExternalService::counters(std::vector<netlink::Counter>& counters) const {
    counters.push_back({"external_commands", commands_, "Commands taken from the control socket"});
    counters.push_back(
        {"external_bad_commands", bad_commands_,
         "Datagrams on the control socket that were unknown, malformed or too long"});
    counters.push_back({"external_refused", refused_,
                        "Datagrams on the control socket from a user other than root or ours"});
}

void ExternalService::problems(std::vector<Problem>& problems) const {
    if (!failure_.empty()) {
        problems.push_back({"external_socket", failure_, remedy});
    } else if (enabled_ && !state_.in_force(now())) {
        problems.push_back({"external_silent",
                            "relay = \"external\", but no controller has set the relay state, so "
                            "this router floods",
                            "start the controller, and point it at " + printable(path_)});
    }
}

}  // namespace manetfwd::manetd
