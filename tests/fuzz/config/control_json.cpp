// SPDX-License-Identifier: GPL-2.0-only
// A line on the control socket is refused with an Error, or survives a round trip on one line.
#include <cstdlib>

#include "common/error.hpp"
#include "common/value.hpp"

extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
    using manetfwd::Value;
    Value value;
    try {
        value = Value::from_json(std::string(data, data + size));
    } catch (const manetfwd::Error&) {
        return 0;
    }
    const std::string line = value.to_json();
    if ((line + value.to_string()).find('\n') != std::string::npos ||
        Value::from_json(line).to_string() != value.to_string()) {
        std::abort();
    }
    return 0;
}
