// SPDX-License-Identifier: GPL-2.0-only
#pragma once

#include <string_view>

namespace manetfwd {

// Cuts the first line off a text file's contents. A line ends in LF, CR or both. A byte order mark
// is skipped before any line, since files that were joined have one at the start of each part.
inline std::string_view take_line(std::string_view& text) {
    constexpr std::string_view byte_order_mark = "\xef\xbb\xbf";
    while (text.starts_with(byte_order_mark)) {
        text.remove_prefix(byte_order_mark.size());
    }
    const std::string_view line = text.substr(0, text.find_first_of("\r\n"));
    text.remove_prefix(line.size());
    text.remove_prefix(text.starts_with("\r\n") ? 2 : text.empty() ? 0 : 1);
    return line;
}

}  // namespace manetfwd
