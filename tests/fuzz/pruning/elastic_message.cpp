// SPDX-License-Identifier: GPL-2.0-only
// EM-ACK and EM-ADV in RFC 5444, through the parser, the writer and a router.
#include "elastic/router.hpp"
#include "exercise.hpp"

namespace manetfwd::fuzz {
namespace {

template <typename Message, typename Parse>
void check_bundled(const Message& message, Parse parse) {
    std::size_t flows = 0;
    for (const Bytes& octets : elastic::encode(message, 200)) {
        const auto decoded = rfc5444::decode_message(octets);
        const auto part = decoded ? parse(*decoded) : std::nullopt;
        require(octets.size() <= 200 && part &&
                std::equal(part->flows.begin(), part->flows.end(), &message.flows.at(flows)));
        flows += part ? part->flows.size() : 0;
    }
    require(flows == message.flows.size());
}

class ElasticHost final : public CheckingHost, public elastic::Host {
    void send_to(const flow::Hop& to, const elastic::Ack& message) override {
        send(to.iface, message);
    }
    void send(IfIndex, const elastic::Ack& ack) override { check_bundled(ack, elastic::parse_ack); }
    void send(IfIndex, const elastic::Advert& advert) override {
        check_bundled(advert, elastic::parse_advert);
    }
    void send_to(const flow::Hop& to, const elastic::Advert& advert) override {
        send(to.iface, advert);
    }
    void set_reporting(const flow::Key& key, Duration, std::uint32_t) override {
        require(key.is_valid());
    }
    void prune(const flow::Key& key, Duration time) override {
        require(key.is_valid() && time > Duration{});
    }
    void set_trickle(const flow::Key& key, const flow::Trickle&) override {
        require(key.is_valid());
    }
};

void receive(elastic::Router& router, ByteView octets, unsigned flags, Time now) {
    const auto message = rfc5444::decode_message(octets);
    if (!message) {
        return;
    }
    if (const auto advert = elastic::parse_advert(*message)) {
        check_bundled(*advert, elastic::parse_advert);
        if (message->address_length == 4) {
            router.on_advert(*advert, 1, flags % 2 == 0, now);
        }
    } else if (const auto ack = elastic::parse_ack(*message)) {
        check_bundled(*ack, elastic::parse_ack);
        if (message->address_length == 4) {
            router.on_ack(*ack, 1, now);
        }
    }
}

}  // namespace
}  // namespace manetfwd::fuzz

extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
    using namespace manetfwd;
    fuzz::ElasticHost host;
    elastic::Router router(host, {.max_flows = 8}, 1);
    fuzz::play({data, size}, router, [&](ByteView octets, unsigned flags, Time now) {
        fuzz::receive(router, octets, flags, now);
    });
    require(router.flows().empty());
    return 0;
}
