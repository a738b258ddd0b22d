// SPDX-License-Identifier: GPL-2.0-only
// Any text as a key file.
#include "fuzz/require.hpp"
#include "rfc5444/keys.hpp"

extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
    using namespace manetfwd::rfc5444;

    try {
        const auto keys = parse_keys({reinterpret_cast<const char*>(data), size}, "keys");
        require(!keys.empty() && keys.size() <= max_keys && keys.back().secret.size() >= 16);
    } catch (const KeyFileError& error) {
        require(std::string_view(error.what()).starts_with("keys:"));
    }
    return 0;
}
