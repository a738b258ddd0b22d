// SPDX-License-Identifier: GPL-2.0-only
#include "manetd/config/source.hpp"

#include <fcntl.h>
#include <fmt/core.h>
#include <iconv.h>

#include <array>
#include <cerrno>
#include <cstdint>
#include <memory>

#include "common/error.hpp"
#include "common/fd.hpp"
#include "common/lines.hpp"
#include "common/text.hpp"

namespace manetfwd::manetd {
namespace {

using namespace std::string_view_literals;

constexpr std::size_t largest_file = std::size_t{1} << 20;

// `encoding` names the byte order, since C libraries differ in what they assume without a mark.
std::string from_utf16(std::string bytes, const char* encoding, const std::string& path) {
    iconv_t converter = iconv_open("UTF-8", encoding);
    if (reinterpret_cast<std::intptr_t>(converter) == -1) {
        throw Error(path + " is UTF-16, which this system cannot decode; save it as UTF-8");
    }
    const std::unique_ptr<void, int (*)(iconv_t)> closer(converter, iconv_close);
    // Two bytes become three at most.
    std::string text(2 * bytes.size(), '\0');
    char* in = bytes.data();
    char* out = text.data();
    std::size_t in_left = bytes.size();
    std::size_t out_left = text.size();
    if (iconv(converter, &in, &in_left, &out, &out_left) == static_cast<std::size_t>(-1)) {
        const char* fault = errno == EINVAL ? "that breaks off" : "with a broken character";
        throw Error(fmt::format("{} is UTF-16 {}; save it as UTF-8", path, fault));
    }
    text.resize(text.size() - out_left);
    return text;
}

// TOML starts with an ASCII character, so a zero byte tells the encoding where no mark does.
std::string to_utf8(const std::string& bytes, const std::string& path) {
    const std::string_view start = std::string_view(bytes).substr(0, 4);
    if (start.size() == 4 && (start.starts_with("\0\0"sv) || start.ends_with("\0\0"sv))) {
        throw Error(path + " is UTF-32 or not text; save it as UTF-8");
    }
    if (start.starts_with("\xfe\xff") || start.starts_with('\0')) {
        return from_utf16(bytes, "UTF-16BE", path);
    }
    if (start.starts_with("\xff\xfe") || (start.size() > 1 && start[1] == '\0')) {
        return from_utf16(bytes, "UTF-16LE", path);
    }
    return bytes;
}

std::string with_line_feeds(std::string_view text) {
    std::string result;
    while (!text.empty()) {
        result.append(take_line(text)) += '\n';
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
