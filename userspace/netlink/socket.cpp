// SPDX-License-Identifier: GPL-2.0-only
#include "netlink/socket.hpp"

#include <fmt/core.h>
#include <linux/manetfwd.h>
#include <netlink/genl/genl.h>
#include <sys/socket.h>

#include <cerrno>
#include <cstdlib>
#include <cstring>

#include "common/socket_buffer.hpp"

namespace manetfwd::netlink {
namespace {

// Room for the largest CONFIG_REPLACE, and for a second of events at the default rate.
constexpr int send_buffer_bytes = 512 * 1024;
constexpr int event_buffer_bytes = 1024 * 1024;
// The most that the kernel puts into one datagram of a dump.
constexpr std::size_t datagram_bytes = 32768;
constexpr int dump_attempts = 16;
constexpr int datagrams_per_batch = 64;

void check(int result, const char* what) {
    if (result < 0) {
        throw Error(fmt::format("cannot {}: {}", what, nl_geterror(result)));
    }
}

void enable(nl_sock* socket, int option) {
    const int on = 1;
    if (setsockopt(nl_socket_get_fd(socket), SOL_NETLINK, option, &on, sizeof(on)) < 0) {
        throw errno_error("cannot set up a netlink socket");
    }
}

// Hands `visit` each message of the next datagram. Returns libnl's result.
template <typename Visit>
int read_datagram(nl_sock* socket, Visit visit) {
    sockaddr_nl sender{};
    unsigned char* data = nullptr;
    const int size = nl_recv(socket, &sender, &data, nullptr);
    const std::unique_ptr<unsigned char, void (*)(void*)> owner(data, std::free);

    int left = sender.nl_pid == 0 ? size : 0;
    for (auto* header = reinterpret_cast<nlmsghdr*>(data); left > 0 && nlmsg_ok(header, left) != 0;
         header = nlmsg_next(header, &left)) {
        visit(*header);
    }
    return size;
}

ByteView payload_after(const nlmsghdr& header, std::size_t offset) {
    const ByteView payload(static_cast<const std::uint8_t*>(nlmsg_data(&header)),
                           nlmsg_datalen(&header));
    if (payload.size() < offset) {
        throw Error("the kernel sent a truncated netlink message");
    }
    return payload.subspan(offset);
}

Message to_message(const nlmsghdr& header) {
    const ByteView attributes = payload_after(header, GENL_HDRLEN);
    return {static_cast<const genlmsghdr*>(nlmsg_data(&header))->cmd,
            Bytes(attributes.begin(), attributes.end())};
}

// Reads NLMSG_ERROR or NLMSG_DONE. Both start with the error, and end with the words for it.
std::optional<Refusal> refusal_in(const nlmsghdr& header) {
    const Attributes details(
        payload_after(header, header.nlmsg_type == NLMSG_ERROR ? sizeof(nlmsgerr) : sizeof(int)));
    const int code = -*static_cast<const int*>(nlmsg_data(&header));
    if (code <= 0) {
        return std::nullopt;
    }
    if (const auto words = details.string(NLMSGERR_ATTR_MSG)) {
        // NL_SET_ERR_MSG_MOD puts the module's name first.
        constexpr std::string_view label = MANETFWD_GENL_NAME ": ";
        return Refusal(code, words->substr(words->starts_with(label) ? label.size() : 0));
    }
    if (code == EPERM) {
        return Refusal(code, "permission denied: this needs CAP_NET_ADMIN; run it as root");
    }
    if (code == EOPNOTSUPP) {
        return Refusal(code, "the loaded module lacks this feature; load a newer build of it");
    }
    return Refusal(code, fmt::format("the module refused the request: {}", std::strerror(code)));
}

std::uint32_t multicast_group(const Attributes& family, std::string_view name) {
    const Attributes groups = family.nest(CTRL_ATTR_MCAST_GROUPS).value_or(Attributes());
    for (const Attributes& group : groups.elements()) {
        if (group.string(CTRL_ATTR_MCAST_GRP_NAME) == name) {
            return group.u32(CTRL_ATTR_MCAST_GRP_ID).value_or(0);
        }
    }
    return 0;
}

}  // namespace

ModuleAbsent::ModuleAbsent()
    : Error("the manetfwd module is not loaded; load it with 'modprobe manetfwd'") {}

Socket::Socket() : socket_(nl_socket_alloc(), nl_socket_free) {
    if (!socket_) {
        throw std::bad_alloc();
    }
    check(genl_connect(socket_.get()), "open a generic netlink socket");
    enable(socket_.get(), NETLINK_EXT_ACK);
    enable(socket_.get(), NETLINK_CAP_ACK);
    grow_buffer(nl_socket_get_fd(socket_.get()), SocketBuffer::send, send_buffer_bytes);
    nl_socket_enable_msg_peek(socket_.get());
    nl_socket_set_msg_buf_size(socket_.get(), datagram_bytes);

    identity_ = identify();
    if (identity_.family == 0) {
        throw ModuleAbsent();
    }
}

// By a dump: asking for the family by name would make the kernel run modprobe, and undo an rmmod.
Socket::Identity Socket::identify() {
    Identity identity;
    Request request(CTRL_CMD_GETFAMILY);
    for (const Message& message : exchange({&request, 1}, GENL_ID_CTRL, NLM_F_DUMP)) {
        const Attributes family = message.attributes();
        const auto name = family.string(CTRL_ATTR_FAMILY_NAME);
        if (name == MANETFWD_GENL_NAME) {
            identity.family = family.u16(CTRL_ATTR_FAMILY_ID).value_or(0);
            identity.event_group = multicast_group(family, MANETFWD_MCGRP_EVENTS);
        } else if (name == "nl80211") {
            identity.wireless = family.u16(CTRL_ATTR_FAMILY_ID).value_or(0);
        } else if (name == "nlctrl") {
            identity.controller_group = multicast_group(family, "notify");
        }
    }
    return identity;
}

// Only the last request is acknowledged. The others have the number before its, and are answered
// only if they are refused.
void Socket::send(std::span<Request> requests, int family, int flags) {
    sequence_ += 2;
    refusal_.reset();
    Bytes octets;
    for (Request& request : requests) {
        const bool last = &request == &requests.back();
        nlmsghdr* header = nlmsg_hdr(request.get());
        header->nlmsg_type = static_cast<std::uint16_t>(family);
        header->nlmsg_flags =
            static_cast<std::uint16_t>(flags | NLM_F_REQUEST | (last ? NLM_F_ACK : 0));
        header->nlmsg_seq = sequence_ - (last ? 0 : 1);
        const auto* start = reinterpret_cast<const std::uint8_t*>(header);
        octets.insert(octets.end(), start, start + header->nlmsg_len);
    }
    check(nl_sendto(socket_.get(), octets.data(), octets.size()), "send to the kernel");
}

bool Socket::read(int family, std::vector<Message>& replies) {
    bool finished = false;
    const auto visit = [&](const nlmsghdr& header) {
        if (sequence_ - header.nlmsg_seq > 1) {
            return;
        }
        if ((header.nlmsg_flags & NLM_F_DUMP_INTR) != 0) {
            refusal_.emplace(EAGAIN, "the table kept changing while it was read; try again");
        }
        if (header.nlmsg_type == family) {
            replies.push_back(to_message(header));
        } else if (header.nlmsg_type != NLMSG_NOOP) {
            refusal_ = refusal_ ? refusal_ : refusal_in(header);
            finished = header.nlmsg_seq == sequence_;
        }
    };
    check(read_datagram(socket_.get(), visit), "read the kernel's answer");
    if (finished && refusal_) {
        throw Refusal(*refusal_);
    }
    return !finished;
}

std::vector<Message> Socket::exchange(std::span<Request> requests, int family, int flags) {
    std::vector<Message> replies;
    send(requests, family, flags);
    while (read(family, replies)) {
    }
    return replies;
}

std::vector<Message> Socket::ask_module(std::span<Request> requests, int flags) {
    try {
        return exchange(requests, identity_.family, flags);
    } catch (const Refusal& refusal) {
        // The kernel has one code for a missing family and for a missing entry.
        if (refusal.code() == ENOENT && identify().family != identity_.family) {
            throw ModuleAbsent();
        }
        throw;
    }
}

void Socket::execute(Request request) {
    ask_module({&request, 1}, 0);
}

void Socket::execute(std::span<Request> batch) {
    ask_module(batch, 0);
}

std::vector<Message> Socket::ask_wireless(Request request, int flags) {
    try {
        return identity_.wireless != 0 ? exchange({&request, 1}, identity_.wireless, flags)
                                       : std::vector<Message>();
    } catch (const Refusal&) {
        return {};
    }
}

Message Socket::query(Request request) {
    std::vector<Message> replies = ask_module({&request, 1}, 0);
    if (replies.empty()) {
        throw Error("the module did not reply; check that it is of the same release");
    }
    return std::move(replies.front());
}

std::vector<Message> Socket::dump(Request request) {
    for (int attempt = 1;; ++attempt) {
        try {
            return ask_module({&request, 1}, NLM_F_DUMP);
        } catch (const Refusal& refusal) {
            if (refusal.code() != EAGAIN || attempt == dump_attempts) {
                throw;
            }
        }
    }
}

Listener::Listener() {
    nl_sock* socket = socket_.socket_.get();
    grow_buffer(nl_socket_get_fd(socket), SocketBuffer::receive, event_buffer_bytes);
    for (const std::uint32_t group :
         {socket_.identity_.controller_group, socket_.identity_.event_group}) {
        const int result = nl_socket_add_membership(socket, static_cast<int>(group));
        if (result == -NLE_PERM) {
            throw Refusal(EPERM, "permission denied: events need CAP_NET_ADMIN; run it as root");
        }
        check(result, "listen to the module's events");
    }
    check(nl_socket_set_nonblocking(socket), "set up a netlink socket");
}

int Listener::fd() const {
    return nl_socket_get_fd(socket_.socket_.get());
}

Listener::Batch Listener::receive() {
    Batch batch;
    const auto visit = [&](const nlmsghdr& header) {
        if (header.nlmsg_type == socket_.identity_.family) {
            batch.events.push_back(to_message(header));
        } else if (header.nlmsg_type == GENL_ID_CTRL) {
            const Message notice = to_message(header);
            batch.unloaded |=
                notice.command == CTRL_CMD_DELFAMILY &&
                notice.attributes().string(CTRL_ATTR_FAMILY_NAME) == MANETFWD_GENL_NAME;
        }
    };
    // After an overrun the kernel drops events, and says no more, until the queue is empty.
    for (int count = 0; count < datagrams_per_batch || batch.overrun; ++count) {
        const int result = read_datagram(socket_.socket_.get(), visit);
        if (result == 0 || result == -NLE_AGAIN) {
            break;
        }
        // libnl's name for ENOBUFS.
        if (result == -NLE_NOMEM) {
            batch.overrun = true;
        } else {
            check(result, "read the module's events");
        }
    }
    return batch;
}

}  // namespace manetfwd::netlink
