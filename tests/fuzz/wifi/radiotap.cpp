// SPDX-License-Identifier: GPL-2.0-only
// Frames from a monitor interface.
#include "wifi/radiotap.hpp"

#include "fuzz/require.hpp"

extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
    if (const auto frame = manetfwd::wifi::read_multicast_frame({data, size})) {
        require(frame->transmitter.size() == 6 && frame->rate != 0);
    }
    return 0;
}
