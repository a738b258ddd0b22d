// SPDX-License-Identifier: GPL-2.0-only
// Join Queries and Join Replies, through the parser, the writer and a router.
#include "exercise.hpp"
#include "odmrp/router.hpp"

namespace manetfwd::fuzz {
namespace {

template <typename Message, typename Parse>
void check_rewritten(const Message& message, Parse parse) {
    const auto decoded = rfc5444::decode_message(odmrp::encode(message));
    require(decoded && parse(*decoded) == message);
}

class OdmrpHost final : public CheckingHost, public odmrp::Host {
    void send_to(const flow::Hop& to, const odmrp::JoinReply& message) override {
        send(to.iface, message);
    }
    void send(IfIndex, const odmrp::JoinQuery& query) override {
        check_rewritten(query, odmrp::parse_query);
    }
    void send(IfIndex, const odmrp::JoinReply& reply) override {
        check_rewritten(reply, odmrp::parse_reply);
    }
};

void receive(odmrp::Router& router, ByteView octets, unsigned sender, Time now) {
    const auto message = rfc5444::decode_message(octets);
    if (!message) {
        return;
    }
    const flow::Hop from{1, Address(Bytes{10, 0, 0, static_cast<std::uint8_t>(3 + sender / 2)})};
    const bool is_query = message->type % 2 == 0;
    if (const auto query = odmrp::parse_query(*message); query && is_query) {
        check_rewritten(*query, odmrp::parse_query);
        if (query->session.group.is_ipv4()) {
            router.on_query({*query, from, sender % 2 == 0}, now);
        }
    } else if (const auto reply = odmrp::parse_reply(*message)) {
        check_rewritten(*reply, odmrp::parse_reply);
        router.on_reply(*reply, from, now);
    }
}

}  // namespace
}  // namespace manetfwd::fuzz

extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
    using namespace manetfwd;
    fuzz::OdmrpHost host;
    odmrp::Router router(host, {.max_sessions = 8}, 1);
    fuzz::play({data, size}, router, [&](ByteView octets, unsigned sender, Time now) {
        fuzz::receive(router, octets, sender, now);
    });
    require(router.sessions().empty());
    return 0;
}
