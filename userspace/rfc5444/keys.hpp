// SPDX-License-Identifier: GPL-2.0-only
#pragma once

#include <stdexcept>
#include <string>
#include <string_view>
#include <vector>

#include "common/bytes.hpp"

namespace manetfwd::rfc5444 {

inline constexpr std::size_t max_keys = 4;

struct Key {
    Bytes id;  // RFC 7182's <key-id>; may be empty
    Bytes secret;

    bool operator==(const Key&) const = default;
};

// what() reads "NAME:LINE: cause", and never quotes the file.
struct KeyFileError : std::runtime_error {
    using std::runtime_error::runtime_error;
};

// A key file has one "ID SECRET" to a line, and comments from '#' on. ID is up to 16 characters,
// or "-" for none. SECRET is 16 to 64 octets in hexadecimal. `name` is for messages.
std::vector<Key> parse_keys(std::string_view text, const std::string& name);

}  // namespace manetfwd::rfc5444
