// SPDX-License-Identifier: GPL-2.0-only
// Sockets bound to the "manetfwd" family. They know no command, so any part can use them.
#pragma once

#include <linux/netlink.h>

#include <memory>
#include <span>
#include <string>
#include <vector>

#include "common/error.hpp"
#include "netlink/message.hpp"

struct nl_sock;

namespace manetfwd::netlink {

// The kernel's refusal. The message is its extended acknowledgement, if it gave one.
class Refusal : public Error {
public:
    Refusal(int code, const std::string& message) : Error(message), code_(code) {}
    // A positive errno.
    int code() const { return code_; }

private:
    int code_;
};

// The module is not loaded, or is no longer the one that the socket was opened for.
class ModuleAbsent : public Error {
public:
    ModuleAbsent();
};

// Requests wait for the kernel's answer, which is prompt. All throw Refusal or ModuleAbsent.
class Socket {
public:
    // Never makes the kernel load the module.
    Socket();

    // For a request that is only acknowledged.
    void execute(Request request);
    // For a request with one reply.
    Message query(Request request);
    // Starts again if the kernel says that the table changed under the dump.
    std::vector<Message> dump(Request request);
    // In one system call. A refusal is thrown after the rest have been carried out.
    static constexpr std::size_t max_batch = 32;
    void execute(std::span<Request> batch);
    // A dump that is read a datagram at a time. The socket serves nothing else meanwhile.
    void begin_dump(Request request) { send({&request, 1}, identity_.family, NLM_F_DUMP); }
    // Appends to `replies`. Returns false once the answer is complete.
    bool read_more(std::vector<Message>& replies) { return read(identity_.family, replies); }
    // Asks nl80211, if that was loaded when the socket was opened. A refusal gives no replies.
    std::vector<Message> ask_wireless(Request request, int flags = 0);

private:
    friend class Listener;

    struct Identity {
        int family = 0;
        int wireless = 0;
        std::uint32_t event_group = 0;
        std::uint32_t controller_group = 0;
    };

    Identity identify();
    void send(std::span<Request> requests, int family, int flags);
    bool read(int family, std::vector<Message>& replies);
    std::vector<Message> exchange(std::span<Request> requests, int family, int flags);
    std::vector<Message> ask_module(std::span<Request> requests, int flags);

    std::unique_ptr<nl_sock, void (*)(nl_sock*)> socket_;
    Identity identity_;
    std::uint32_t sequence_ = 0;
    std::optional<Refusal> refusal_;
};

// Receives the module's events. Needs CAP_NET_ADMIN.
class Listener {
public:
    struct Batch {
        std::vector<Message> events;
        bool overrun = false;   // events were lost: read the tables again
        bool unloaded = false;  // the module has gone: no more will come
    };

    Listener();

    int fd() const;
    // Some of what is waiting; never blocks.
    Batch receive();

private:
    Socket socket_;
};

}  // namespace manetfwd::netlink
