// SPDX-License-Identifier: GPL-2.0-only
// Any file is refused with an Error, or gives an effective configuration that reads back.
#include <cstdlib>

#include "manetd/config/reader.hpp"
#include "manetd/config/source.hpp"
#include "manetd/config/writer.hpp"
#include "netlink/config.hpp"

namespace manetfwd::manetd {
namespace {

std::string effective(const std::string& bytes) {
    const auto describe = [](Options& options, auto& element) {
        netlink::describe(options, element);
    };
    const auto verify = [](const auto& element) { netlink::check(element); };
    netlink::Config config;
    Schema schema;
    netlink::describe(schema.root(), config.settings);
    schema.array("interface", config.ifaces, describe, verify);
    schema.array("group", config.groups, describe, verify);

    read_toml(schema, decode_source(bytes, "input"), "input");
    return write_toml(schema);
}

}  // namespace
}  // namespace manetfwd::manetd

extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
    std::string text;
    try {
        text = manetfwd::manetd::effective(std::string(data, data + size));
    } catch (const manetfwd::Error&) {
        return 0;
    }
    if (manetfwd::manetd::effective(text) != text) {
        std::abort();
    }
    return 0;
}
