// SPDX-License-Identifier: GPL-2.0-only
// Sender reports and flood requests, through the parser, the writer and a monitor.
#include "fallback/monitor.hpp"
#include "fallback/tuning.hpp"
#include "fuzz/pruning/exercise.hpp"

namespace manetfwd::fuzz {
namespace {

class FallbackHost final : public fallback::Host {
    bool has_member(const flow::Key& session) const override {
        return (session.group.bytes().back() & 1) != 0;
    }
    std::optional<double> trickle_rate(const flow::Key& session) const override {
        return (session.group.bytes().back() & 2) != 0 ? std::nullopt : std::optional(1.0);
    }
    void flood(const flow::Key& key, Duration time) override {
        require(key.is_valid() && time <= fallback::tuning::validity);
    }
    void send(const fallback::Message& message) override {
        for (const Bytes& octets : encode(message)) {
            const auto decoded = rfc5444::decode_message(octets);
            require(decoded && fallback::parse(*decoded));
        }
    }
};

}  // namespace
}  // namespace manetfwd::fuzz

extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
    using namespace manetfwd;
    fuzz::FallbackHost host;
    fallback::Monitor monitor(host);
    fuzz::play({data, size}, monitor, [&](ByteView octets, unsigned sender, Time now) {
        const auto decoded = rfc5444::decode_message(octets);
        if (const auto message = decoded ? fallback::parse(*decoded) : std::nullopt) {
            monitor.on_message(*message, Address(Bytes(4, sender)), sender, now);
            for (const fallback::SenderReport& report : message->reports) {
                monitor.on_packets({.key = report.session, .packets = sender}, std::nullopt, now);
            }
        }
    });
    require(monitor.sessions().empty());
    return 0;
}
