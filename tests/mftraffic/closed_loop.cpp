// SPDX-License-Identifier: GPL-2.0-only
#include "mftraffic/closed_loop.hpp"

#include <net/ethernet.h>
#include <sched.h>

#include <algorithm>
#include <array>
#include <future>
#include <thread>

#include "mftraffic/ring.hpp"
#include "mftraffic/summary.hpp"

namespace manetfwd::traffic {
namespace {

constexpr std::size_t trailer_size = 8;
constexpr std::size_t ipv4_checksum = ETH_HLEN + 10;
constexpr std::size_t ipv4_source_end = ETH_HLEN + 16;
constexpr std::size_t ipv6_source_end = ETH_HLEN + 24;
constexpr std::size_t ipv4_header_end = ETH_HLEN + 20;
constexpr Duration patience = std::chrono::seconds(5);
constexpr std::uint32_t paced_batch = 4;
constexpr Duration paced_pause = std::chrono::milliseconds(40);

// Reads the clock for so long, and returns how much of that went to interrupts.
Duration time_stolen(Duration span) {
    constexpr std::chrono::nanoseconds least_interrupt(500);
    Duration stolen{};
    const Time start = Time::clock::now();
    for (Time last = start, time = start; time - start < span; last = time) {
        time = Time::clock::now();
        stolen += time - last > least_interrupt ? time - last : Duration{};
    }
    return stolen;
}

std::uint16_t word_at(const Bytes& frame, std::size_t offset) {
    return static_cast<std::uint16_t>(frame[offset] << 8 | frame[offset + 1]);
}

void put_word(Bytes& frame, std::size_t offset, std::uint32_t value) {
    frame[offset] = static_cast<std::uint8_t>(value >> 8);
    frame[offset + 1] = static_cast<std::uint8_t>(value);
}

// The word that brings a ones' complement sum to zero.
std::uint32_t complement(std::uint32_t sum) {
    return 0xffff - sum % 0xffff;
}

void pin_to_nth_cpu(std::size_t nth) {
    cpu_set_t cpus;
    checked(sched_getaffinity(getpid(), sizeof cpus, &cpus), "sched_getaffinity");
    for (int cpu = 0; cpu < CPU_SETSIZE; ++cpu) {
        if (CPU_ISSET(cpu, &cpus) && nth-- == 0) {
            CPU_ZERO(&cpus);
            CPU_SET(cpu, &cpus);
            checked(sched_setaffinity(0, sizeof cpus, &cpus), "sched_setaffinity");
            return;
        }
    }
    throw Error("there are more frames than CPUs");
}

// Buffers for one sendmmsg or recvmmsg.
struct Batch {
    explicit Batch(const Bytes& content) {
        for (std::size_t i = 0; i < batch_size; ++i) {
            buffers[i] = content;
            vectors[i] = {buffers[i].data(), buffers[i].size()};
            messages[i].msg_hdr.msg_iov = &vectors[i];
            messages[i].msg_hdr.msg_iovlen = 1;
        }
    }
    Batch(const Batch&) = delete;

    std::array<Bytes, batch_size> buffers;
    std::array<iovec, batch_size> vectors{};
    std::array<mmsghdr, batch_size> messages{};
};

// One CPU's part of the load.
class Lane {
public:
    Lane(const ClosedLoop& loop, std::size_t index)
        : loop_(loop),
          index_(index),
          ethertype_(word_at(loop.frames[index], ETH_HLEN - 2)),
          next_(loop.first),
          out_(with_room(loop.frames[index])),
          in_(Bytes(header_only)) {
        Endpoint to = loop.to;
        to.port = static_cast<std::uint16_t>(to.port + index);
        enter_namespace(loop.to_namespace);
        receiver_ = loop.expect == ClosedLoop::Expect::frames ? open_raw(to.interface, ethertype_)
                                                              : open_receiver(to);
        set_receive_timeout(receiver_, patience);
        enter_namespace(loop.from_namespace);
        sender_ = open_raw(loop.from_interface, 0);
        if (loop.paged) {
            ring_.emplace(sender_, batch_size);
        }
        for (std::uint32_t back = std::min(next_, batch_size); back > 0; --back) {
            stamp(out_.buffers.front(), next_ - back);
        }
    }

    // Returns how many arrived.
    std::uint32_t run(std::uint32_t packets) {
        const std::uint32_t size = loop_.paced ? paced_batch : batch_size;
        std::uint32_t arrived = 0;
        pin_to_nth_cpu(index_);
        for (std::uint32_t sent = 0; sent < packets; sent += size) {
            if (loop_.paced) {
                const Time start = Time::clock::now();
                std::this_thread::sleep_for(paced_pause);
                idle_ += Time::clock::now() - start;
            }
            send(size);
            if (loop_.paced) {
                const Time start = Time::clock::now();
                const Duration stolen = time_stolen(std::chrono::milliseconds(loop_.hold_ms));
                idle_ += Time::clock::now() - start - stolen;
            }
            const bool wait = loop_.expect != ClosedLoop::Expect::nothing;
            const int count = std::max(0, recvmmsg(receiver_.get(), in_.messages.data(), size,
                                                   wait ? 0 : MSG_DONTWAIT, nullptr));
            arrived += count;
            if (wait && count != static_cast<int>(size)) {
                break;
            }
        }
        return arrived;
    }

    // The time that does not count, since this was last asked.
    Duration take_idle() { return std::exchange(idle_, {}); }

private:
    static constexpr std::size_t header_only = 16;

    std::size_t summary_size() const { return loop_.summarized ? Summarizer::size : 0; }

    Bytes with_room(Bytes frame) const {
        frame.resize(frame.size() + summary_size());
        return frame;
    }

    void send(std::uint32_t count) {
        for (std::uint32_t i = 0; i < count; ++i) {
            stamp(out_.buffers.at(i), next_++);
        }
        for (std::uint32_t i = 0; !loop_.echo.empty() && i < count; ++i) {
            std::ranges::copy(out_.buffers.at(i), out_.buffers.at(count + i).begin());
            std::ranges::copy(loop_.echo, out_.buffers.at(count + i).begin());
        }
        if (ring_) {
            ring_->send(out_.buffers);
        } else {
            checked(sendmmsg(sender_.get(), out_.messages.data(),
                             loop_.echo.empty() ? count : 2 * count, 0),
                    "sendmmsg");
        }
    }

    // Makes a frame unique, in a way that leaves its UDP checksum right.
    void stamp(Bytes& frame, std::uint32_t number) {
        const std::size_t trailer = frame.size() - summary_size() - trailer_size;
        const std::uint32_t flow = number % loop_.flows;
        const bool is_ipv4 = ethertype_ == ETHERTYPE_IP;

        put_word(frame, (is_ipv4 ? ipv4_source_end : ipv6_source_end) - 2, flow);
        put_word(frame, trailer, number >> 16);
        put_word(frame, trailer + 2, number);
        put_word(frame, trailer + 4, complement((number >> 16) + (number & 0xffff) + flow));
        for (const std::size_t offset : loop_.sequence_offsets) {
            put_word(frame, offset, number);
        }
        if (is_ipv4) {
            std::uint32_t sum = 0;
            put_word(frame, ipv4_checksum, 0);
            for (std::size_t offset = ETH_HLEN; offset < ipv4_header_end; offset += 2) {
                sum += word_at(frame, offset);
            }
            put_word(frame, ipv4_checksum, complement(sum));
        }
        if (loop_.summarized) {
            summarizer_.summarize(frame);
        }
    }

    const ClosedLoop& loop_;
    std::size_t index_;
    std::uint16_t ethertype_;
    std::uint32_t next_;
    Batch out_;
    Batch in_;
    Fd sender_;
    Fd receiver_;
    std::optional<Ring> ring_;
    Summarizer summarizer_;
    Duration idle_{};
};

std::uint32_t run_together(const std::vector<std::unique_ptr<Lane>>& lanes, std::uint32_t packets) {
    std::vector<std::future<std::uint32_t>> running;
    running.reserve(lanes.size());
    for (const auto& lane : lanes) {
        running.push_back(std::async(std::launch::async, &Lane::run, lane.get(), packets));
    }
    std::uint32_t arrived = 0;
    for (auto& result : running) {
        arrived += result.get();
    }
    return arrived;
}

void check(const ClosedLoop& loop) {
    if (loop.packets % batch_size != 0 || loop.warm_up % batch_size != 0) {
        throw Error("packets are sent in batches of " + std::to_string(batch_size));
    }
    if ((!loop.echo.empty() && !loop.paced) || loop.echo.size() > ETH_HLEN ||
        (loop.paced && loop.paged)) {
        throw Error(
            "an echo is at most an Ethernet header, and needs a paced load, which is not paged");
    }
    for (const Bytes& frame : loop.frames) {
        if (frame.size() < ipv6_source_end + trailer_size || frame.size() % 2 != 0) {
            throw Error("a frame is too short, or of odd length");
        }
        for (const std::size_t offset : loop.sequence_offsets) {
            if (offset > frame.size() - 2) {
                throw Error("a sequence number lies outside the frame");
            }
        }
    }
}

}  // namespace

Value run_closed_loop(const ClosedLoop& loop) {
    check(loop);
    std::vector<std::unique_ptr<Lane>> lanes;
    for (std::size_t index = 0; index < loop.frames.size(); ++index) {
        lanes.push_back(std::make_unique<Lane>(loop, index));
    }

    Value times = Value::array();
    std::uint64_t arrived = run_together(lanes, loop.warm_up);
    for (std::uint32_t round = 0; round < loop.rounds; ++round) {
        lanes.front()->take_idle();
        const Time start = Time::clock::now();
        arrived += run_together(lanes, loop.packets);
        const Duration time = Time::clock::now() - start - lanes.front()->take_idle();
        times.push(std::chrono::nanoseconds(time).count());
    }
    return Value::object({{"nanoseconds", times}, {"arrived", arrived}});
}

}  // namespace manetfwd::traffic
