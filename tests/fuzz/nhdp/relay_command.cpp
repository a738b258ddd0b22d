// SPDX-License-Identifier: GPL-2.0-only
// Any datagram on the external controller's socket.
#include "fuzz/require.hpp"
#include "relay/external.hpp"

extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
    using namespace manetfwd;

    if (const auto command = relay::parse_command({data, size})) {
        const Time now = Time() + std::chrono::hours(1);
        relay::External state;
        state.apply(*command, now);
        require(command->addresses.size() <= relay::max_external_hops);
        require(state.rules(now).hops.size() == command->addresses.size());
    }
    return 0;
}
