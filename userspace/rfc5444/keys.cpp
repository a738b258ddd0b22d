// SPDX-License-Identifier: GPL-2.0-only
#include "rfc5444/keys.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "common/lines.hpp"
#include "common/text.hpp"

namespace manetfwd::rfc5444 {
namespace {

constexpr std::size_t max_id_size = 16;
constexpr std::size_t min_secret_size = 16;
constexpr std::size_t max_secret_size = 64;

}  // namespace

std::vector<Key> parse_keys(std::string_view text, const std::string& name) {
    if (text.find('\0') != std::string_view::npos) {
        throw KeyFileError(name + ":1: this is UTF-16 or binary; save it as plain text");
    }
    std::vector<Key> keys;
    for (unsigned number = 1; !text.empty(); ++number) {
        const auto error = [&](const std::string& cause) {
            return KeyFileError(fmt::format("{}:{}: {}", name, number, cause));
        };
        const std::string_view line = take_line(text);
        const auto words = split(line.substr(0, line.find('#')), " \t");
        if (words.empty()) {
            continue;
        }
        if (words.size() != 2) {
            throw error("expected a key's ID and its secret, with a space between them");
        }
        Key key{words[0] == "-" ? Bytes{} : Bytes(words[0].begin(), words[0].end()),
                parse_hex(words[1]).value_or(Bytes{})};
        if (key.id.size() > max_id_size) {
            throw error(fmt::format("a key's ID has at most {} characters", max_id_size));
        }
        if (key.secret.size() < min_secret_size || key.secret.size() > max_secret_size) {
            throw error(fmt::format("a secret is {} to {} hexadecimal digits, an even number",
                                    2 * min_secret_size, 2 * max_secret_size));
        }
        if (std::ranges::count(keys, key.id, &Key::id) != 0) {
            throw error("an earlier key has the same ID");
        }
        if (keys.size() == max_keys) {
            throw error(fmt::format("there can be at most {} keys", max_keys));
        }
        keys.push_back(std::move(key));
    }
    if (keys.empty()) {
        throw KeyFileError(name + ":1: there is no key in this file");
    }
    return keys;
}

}  // namespace manetfwd::rfc5444
