// SPDX-License-Identifier: GPL-2.0-only
// Any sequence of HELLOs, waits, and changes of address and settings, among a few addresses so
// that they collide. The information bases stay consistent, and the router's own HELLOs valid.
#include <fuzzer/FuzzedDataProvider.h>

#include "fuzz/require.hpp"
#include "relay/router.hpp"
#include "sim/nhdp_constraints.hpp"

namespace manetfwd {
namespace {

using namespace std::chrono_literals;

class Script {
public:
    explicit Script(ByteView data) : input_(data.data(), data.size()) {}

    void run() {
        router_.set_interfaces({{1, {{address(1)}}}, {2, {{address(2)}}}}, now_);
        for (int step = 0; step < 100 && input_.remaining_bytes() != 0; ++step) {
            const auto action = below(16);
            if (action == 0) {
                change_interfaces();
            } else if (action == 1) {
                configure();
            } else if (action < 6) {
                wait(below(32) * 250ms);
            } else {
                hear();
            }
            require(sim::broken_constraint(router_.database(), now_).empty());
        }
    }

private:
    static Prefix address(std::uint8_t last) {
        return Prefix::host(Address(Bytes{10, 0, 0, last}));
    }

    std::uint8_t below(unsigned limit) {
        return static_cast<std::uint8_t>(input_.ConsumeIntegral<std::uint8_t>() % limit);
    }

    void change_interfaces() {
        nhdp::LocalInterfaces interfaces;
        for (auto count = below(4); count > 0; --count) {
            interfaces[1 + below(2)].addresses.push_back(address(below(6)));
        }
        router_.set_interfaces(interfaces, now_);
    }

    void configure() {
        router_.configure({.nhdp = {.hold_time = 3s + below(8) * 1s,
                                    .hyst_accept = 0.8,
                                    .hyst_reject = below(9) / 10.0,
                                    .initial_quality = below(11) / 10.0},
                           .algorithm = static_cast<relay::Algorithm>(below(4))},
                          now_);
    }

    void hear() {
        rfc5444::Message message{.tlvs = {{1, 0, {static_cast<std::uint8_t>(0x50 + below(32))}},
                                          {0, 0, {static_cast<std::uint8_t>(0x48 + below(24))}},
                                          {128, below(4), {below(256)}}}};
        for (auto count = below(8); count > 0; --count) {
            const auto which = below(14);
            const Prefix prefix =
                which < 12 ? address(which) : Prefix{address(which / 2).address, 30};
            message.addresses.push_back({prefix,
                                         {{static_cast<std::uint8_t>(2 + below(3)), 0, {below(3)}},
                                          {128, below(4), {below(256)}}}});
        }
        if (const auto hello = nhdp::read_hello(message)) {
            const rfc5444::Envelope envelope{1U + below(2),
                                             address(below(12)).address,
                                             {},
                                             Address(Bytes(below(2) * 6UL, below(4)))};
            router_.receive(*hello, envelope, now_);
            router_.data_heard({envelope.iface, envelope.link_source}, now_);
        }
    }

    void wait(Duration time) {
        const Time end = now_ + time;
        while (router_.deadline() <= end) {
            now_ = std::max(now_, router_.deadline());
            for (const auto& [iface, hello] : router_.tick(now_)) {
                const auto message = rfc5444::decode_message(nhdp::write_hello(hello, 1500).at(0));
                require(message && nhdp::read_hello(*message));
            }
            require(router_.deadline() > now_);
        }
        now_ = end;
    }

    FuzzedDataProvider input_;
    link::Table table_;
    relay::Router router_{1, table_};
    Time now_ = Time() + 1h;
};

}  // namespace
}  // namespace manetfwd

extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
    manetfwd::Script({data, size}).run();
    return 0;
}
