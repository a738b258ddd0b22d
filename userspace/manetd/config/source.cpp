// SPDX-License-Identifier: GPL-2.0-only
#include "manetd/config/source.hpp"

#include <fcntl.h>
#include <fmt/core.h>

#include <array>
#include <cerrno>

#include "common/error.hpp"
#include "common/fd.hpp"
#include "common/text.hpp"

namespace manetfwd::manetd {
namespace {

using namespace std::string_view_literals;

constexpr std::size_t largest_file = std::size_t{1} << 20;

void append_utf8(std::string& text, char32_t code) {
    const int trailing = code < 0x80 ? 0 : code < 0x800 ? 1 : code < 0x10000 ? 2 : 3;
    const unsigned lead = trailing == 0 ? 0 : 0xff80U >> trailing;
    text += static_cast<char>(lead | code >> (6 * trailing));
    for (int shift = 6 * (trailing - 1); shift >= 0; shift -= 6) {
        text += static_cast<char>(0x80 | (code >> shift & 0x3f));
    }
}

std::string from_utf16(std::string_view bytes, bool big_endian, const std::string& path) {
    const auto take = [&]() -> char32_t {
        if (bytes.size() < 2) {
            throw Error(path + " is UTF-16 that breaks off; save it as UTF-8");
        }
        const auto high = static_cast<unsigned char>(bytes[big_endian ? 0 : 1]);
        const auto low = static_cast<unsigned char>(bytes[big_endian ? 1 : 0]);
        bytes.remove_prefix(2);
        return high << 8 | low;
    };
    std::string text;
    while (!bytes.empty()) {
        char32_t code = take();
        if ((code & 0xfc00) == 0xd800) {
            const char32_t second = take();
            if ((second & 0xfc00) != 0xdc00) {
                throw Error(path + " is UTF-16 with a broken character; save it as UTF-8");
            }
            code = 0x10000 + ((code & 0x3ff) << 10 | (second & 0x3ff));
        }
        append_utf8(text, code);
    }
    return text;
}

// TOML starts with an ASCII character, so a zero byte tells the encoding where no mark does.
std::string to_utf8(const std::string& bytes, const std::string& path) {
    const std::string_view start = std::string_view(bytes).substr(0, 4);
    if (start.size() == 4 && (start.starts_with("\0\0"sv) || start.ends_with("\0\0"sv))) {
        throw Error(path + " is UTF-32 or not text; save it as UTF-8");
    }
    if (start.starts_with("\xfe\xff") || start.starts_with('\0')) {
        return from_utf16(bytes, true, path);
    }
    if (start.starts_with("\xff\xfe") || (start.size() > 1 && start[1] == '\0')) {
        return from_utf16(bytes, false, path);
    }
    return bytes;
}

std::string with_line_feeds(std::string_view text) {
    constexpr std::string_view byte_order_mark = "\xef\xbb\xbf";
    std::string result;
    while (!text.empty()) {
        // Files that were joined have a mark at the start of each part.
        while (text.starts_with(byte_order_mark)) {
            text.remove_prefix(byte_order_mark.size());
        }
        const std::string_view line = text.substr(0, text.find_first_of("\r\n"));
        result.append(line) += '\n';
        text.remove_prefix(line.size());
        text.remove_prefix(text.starts_with("\r\n") ? 2 : text.empty() ? 0 : 1);
    }
    return result;
}

void lower_booleans(std::string& text) {
    char closer = 0;  // of the string or comment that the scan is in
    for (std::size_t i = 0; i < text.size(); ++i) {
        const char letter = text[i];
        if (closer != 0) {
            i += closer == '"' && letter == '\\' ? 1 : 0;
            closer = letter == closer ? '\0' : closer;
        } else if (letter == '"' || letter == '\'' || letter == '#') {
            closer = letter == '#' ? '\n' : letter;
        } else if (letter == '=') {
            // The text ends in a line feed, so there is always more.
            const std::size_t value = text.find_first_not_of(" \t", i + 1);
            for (const std::string_view word : {"true", "false"}) {
                if (lower_case(std::string_view(text).substr(value, word.size())) == word) {
                    text.replace(value, word.size(), word);
                }
            }
        }
    }
}

}  // namespace

std::string read_file(const std::string& path) {
    const Fd file(open(path.c_str(), O_RDONLY | O_CLOEXEC));
    if (!file && errno == EACCES && geteuid() == 0) {
        throw Error(fmt::format(
            "cannot read {}: manetd has given up overriding permissions; make root its owner",
            path));
    }
    std::string text;
    std::array<char, 4096> block{};
    for (;;) {
        const ssize_t size = file ? read(file.get(), block.data(), block.size()) : -1;
        if (size < 0) {
            throw errno_error("cannot read " + path);
        }
        if (size == 0) {
            return text;
        }
        text.append(block.data(), size);
        if (text.size() > largest_file) {
            throw Error(path + " is larger than 1 MiB; is it the configuration file?");
        }
    }
}

std::string decode_source(const std::string& bytes, const std::string& path) {
    std::string text = with_line_feeds(to_utf8(bytes, path));
    lower_booleans(text);
    return text;
}

}  // namespace manetfwd::manetd
