// SPDX-License-Identifier: GPL-2.0-only
#include "mftraffic/stream.hpp"

#include <endian.h>

#include <algorithm>
#include <bitset>
#include <csignal>
#include <cstring>
#include <iostream>
#include <thread>
#include <unordered_map>

namespace manetfwd::traffic {
namespace {

struct Header {
    std::uint32_t stream;
    std::uint32_t sequence;
    std::uint64_t time;
};
static_assert(sizeof(Header) == header_size);

constexpr std::uint32_t first_source = 0x0a100001;
constexpr std::uint8_t filler = 0x5a;
// The longest that a signal goes unnoticed.
constexpr Duration attention = std::chrono::milliseconds(200);

volatile std::sig_atomic_t stopping = 0;

void stop_on_signals() {
    for (const int number : {SIGINT, SIGTERM}) {
        std::signal(number, [](int) { stopping = 1; });
    }
}

std::uint64_t wall_nanoseconds() {
    return std::chrono::nanoseconds(std::chrono::system_clock::now().time_since_epoch()).count();
}

// The datagrams seen, at a bit each.
class Seen {
public:
    bool insert(const Header& header) {
        const std::uint32_t sequence = be32toh(header.sequence);
        auto& page = pages_[std::uint64_t{header.stream} << 32 | sequence / page_size];
        const bool is_new = !page[sequence % page_size];
        page.set(sequence % page_size);
        return is_new;
    }

private:
    static constexpr std::uint32_t page_size = 4096;
    std::unordered_map<std::uint64_t, std::bitset<page_size>> pages_;
};

}  // namespace

Value send_stream(const Endpoint& endpoint, const Stream& stream) {
    const Fd sender = open_sender(endpoint, stream.ttl);
    const std::chrono::duration<double> gap(stream.rate > 0 ? 1 / stream.rate : 0);
    Bytes payload(stream.size, filler);
    std::uint32_t sent = 0;
    std::uint32_t errors = 0;

    stop_on_signals();
    const Time start = Time::clock::now();
    while (!stopping && (stream.count == 0 || sent + errors < stream.count)) {
        const std::chrono::duration<double> wait =
            start + gap * (sent + errors) - Time::clock::now();
        if (wait.count() > 0) {
            std::this_thread::sleep_for(std::min<std::chrono::duration<double>>(wait, attention));
            continue;
        }
        const Header header{htobe32(stream.id), htobe32(sent), htobe64(wall_nanoseconds())};
        std::memcpy(payload.data(), &header, sizeof header);
        const ssize_t size = stream.sources != 0
                                 ? send_from(sender, payload, first_source + sent % stream.sources)
                                 : send(sender.get(), payload.data(), payload.size(), 0);
        ++(size < 0 ? errors : sent);
    }
    return Value::object({{"sent", sent}, {"errors", errors}});
}

Value receive_streams(const Endpoint& endpoint, std::uint32_t count) {
    const Fd receiver = open_receiver(endpoint);
    Bytes payload(1 << 16);
    Seen seen;
    std::uint64_t received = 0;
    std::uint64_t duplicates = 0;
    std::uint64_t damaged = 0;

    set_receive_timeout(receiver, attention);
    stop_on_signals();
    std::cerr << "listening\n";
    while (count == 0 || received < count) {
        const bool last = stopping != 0;
        const ssize_t size =
            recv(receiver.get(), payload.data(), payload.size(), last ? MSG_DONTWAIT : 0);
        if (size < 0) {
            if (last) {
                break;
            }
            continue;
        }
        if (size < static_cast<ssize_t>(header_size) ||
            !std::all_of(payload.begin() + header_size, payload.begin() + size,
                         [](std::uint8_t octet) { return octet == filler; })) {
            ++damaged;
            continue;
        }
        Header header{};
        std::memcpy(&header, payload.data(), sizeof header);
        ++(seen.insert(header) ? received : duplicates);
    }
    return Value::object(
        {{"received", received}, {"duplicates", duplicates}, {"damaged", damaged}});
}

}  // namespace manetfwd::traffic
