// SPDX-License-Identifier: GPL-2.0-only
// manetview's --listen, and a request's Host.
#include "common/error.hpp"
#include "fuzz/require.hpp"
#include "manetview/endpoint.hpp"

extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
    using manetfwd::view::Endpoint;

    const std::string_view text(reinterpret_cast<const char*>(data), size);
    require(!Endpoint::parse("192.0.2.1:8269").is_named_by(text) || text.ends_with("8269"));
    Endpoint endpoint;
    try {
        endpoint = Endpoint::parse(text);
    } catch (const manetfwd::Error&) {
        return 0;
    }
    const Endpoint again = Endpoint::parse(endpoint.to_string());
    require(again.address == endpoint.address && again.port == endpoint.port);
    require(endpoint.is_named_by(text));
    return 0;
}
