// SPDX-License-Identifier: GPL-2.0-only
// Any text as the files of /proc/net, alone and as filters of groups that exist.
#include "fuzz/require.hpp"
#include "membership/local_sockets.hpp"
#include "membership/message.hpp"

extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
    using namespace manetfwd::membership;

    const std::string text(data, data + size);
    const ProcFiles files{"1\teth0 : 1 V3\n\tEF0101EF 2 0\n\t" + text, "1 eth0 0xef0101ef " + text,
                          text, text};
    for (const auto& [key, filter] : parse_socket_joins(files)) {
        require(key.first != 0 && is_routable(key.second) && !filter.empty());
        for (const auto& source : filter.sources) {
            require(source.size() == key.second.size());
        }
    }
    return 0;
}
