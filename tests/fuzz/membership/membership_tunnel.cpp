// SPDX-License-Identifier: GPL-2.0-only
// Any RFC 5444 message at the tunnel: it is delivered and passed on once at most.
#include "fuzz/require.hpp"
#include "membership/tunnel.hpp"

extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
    using namespace manetfwd;

    const auto message = rfc5444::decode_message({data, size});
    if (!message) {
        return 0;
    }
    const Time now{};
    membership::Tunnel tunnel(message->type, 1);
    const auto packet = tunnel.receive(*message, true, now);
    require(!tunnel.receive(*message, true, now));
    const auto forwarded = tunnel.advance(now + std::chrono::seconds(1));
    require(forwarded.size() <= 1);
    for (const auto& outgoing : forwarded) {
        const auto copy = rfc5444::decode_message(outgoing.message);
        require(copy && membership::Tunnel(copy->type, 2).receive(*copy, false, now) == packet);
    }
    return 0;
}
