// SPDX-License-Identifier: GPL-2.0-only
// Reading what people type, and writing what they read.
#pragma once

#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "common/bytes.hpp"
#include "common/time.hpp"

namespace manetfwd {

std::string lower_case(std::string_view text);
std::string_view trimmed(std::string_view text);
// The pieces between any of `separators`, less the empty ones.
std::vector<std::string_view> split(std::string_view text, std::string_view separators);
// Nothing unless all of it is pairs of hexadecimal digits.
std::optional<Bytes> parse_hex(std::string_view text);
// Cuts a decimal number off the front of `text`.
std::optional<double> take_number(std::string_view& text);

// The text with control characters escaped, so that it stays on one line of a terminal.
std::string printable(std::string_view text);
// printable(), in quotation marks and cut short if it is long.
std::string quote(std::string_view text);

// "a, b or c"
std::string alternatives(const std::vector<std::string>& names);
// The name that the fewest edits turn `word` into; empty if there are no names.
std::string nearest(std::string_view word, const std::vector<std::string>& names);

// A number and a unit (us, ms, s, m, min or h) such as "250ms" or "1.5 s", or "0".
std::optional<Duration> parse_duration(std::string_view text);
// Exact, in the largest of s, ms and us that gives a whole number.
std::string format_duration(Duration duration);

}  // namespace manetfwd
