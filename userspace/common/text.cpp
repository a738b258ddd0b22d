// SPDX-License-Identifier: GPL-2.0-only
#include "common/text.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <charconv>
#include <cmath>
#include <cstdlib>
#include <numeric>

namespace manetfwd {
namespace {

constexpr std::size_t longest_quotation = 64;
// Ten years: far from overflowing a Duration, and from any setting.
constexpr double longest_duration_us = 3.2e14;

std::size_t edit_distance(std::string_view from, std::string_view to) {
    std::vector<std::size_t> row(to.size() + 1);
    std::iota(row.begin(), row.end(), 0);
    for (const char letter : from) {
        std::size_t diagonal = row[0]++;
        for (std::size_t i = 1; i < row.size(); ++i) {
            const std::size_t replaced = diagonal + (letter == to[i - 1] ? 0 : 1);
            diagonal = row[i];
            row[i] = std::min({replaced, row[i] + 1, row[i - 1] + 1});
        }
    }
    return row.back();
}

}  // namespace

std::string lower_case(std::string_view text) {
    std::string result(text);
    for (char& letter : result) {
        if (letter >= 'A' && letter <= 'Z') {
            letter = static_cast<char>(letter - 'A' + 'a');
        }
    }
    return result;
}

std::string_view trimmed(std::string_view text) {
    constexpr std::string_view space = " \t\r\n";
    const auto first = text.find_first_not_of(space);
    if (first == std::string_view::npos) {
        return {};
    }
    return text.substr(first, text.find_last_not_of(space) - first + 1);
}

std::vector<std::string_view> split(std::string_view text, std::string_view separators) {
    std::vector<std::string_view> pieces;
    for (auto start = text.find_first_not_of(separators); start != std::string_view::npos;) {
        const auto stop = text.find_first_of(separators, start);
        pieces.push_back(text.substr(start, stop - start));
        start = text.find_first_not_of(separators, stop);
    }
    return pieces;
}

std::optional<Bytes> parse_hex(std::string_view text) {
    if (text.size() % 2 != 0) {
        return std::nullopt;
    }
    Bytes octets(text.size() / 2);
    for (std::size_t i = 0; i < octets.size(); ++i) {
        const char* pair = &text[2 * i];
        if (std::from_chars(pair, pair + 2, octets[i], 16).ptr != pair + 2) {
            return std::nullopt;
        }
    }
    return octets;
}

// Not every C++ library has from_chars() for this.
std::optional<double> take_number(std::string_view& text) {
    const std::string front(text.substr(0, text.find_first_not_of("0123456789.eE+-")));
    char* end = nullptr;
    const double number = std::strtod(front.c_str(), &end);
    if (end == front.c_str()) {
        return std::nullopt;
    }
    text.remove_prefix(static_cast<std::size_t>(end - front.c_str()));
    return number;
}

std::string printable(std::string_view text) {
    if (std::ranges::all_of(text,
                            [](unsigned char code) { return code >= 0x20 && code != 0x7f; })) {
        return std::string(text);
    }
    std::string result;
    for (const char letter : text) {
        const auto code = static_cast<unsigned char>(letter);
        if (code < 0x20 || code == 0x7f) {
            result += fmt::format("\\x{:02x}", code);
        } else {
            result += letter;
        }
    }
    return result;
}

std::string quote(std::string_view text) {
    return fmt::format("'{}{}'", printable(text.substr(0, longest_quotation)),
                       text.size() > longest_quotation ? "..." : "");
}

std::string alternatives(const std::vector<std::string>& names) {
    std::string result;
    for (std::size_t i = 0; i < names.size(); ++i) {
        if (i > 0) {
            result += i + 1 == names.size() ? " or " : ", ";
        }
        result += names[i];
    }
    return result;
}

std::string nearest(std::string_view word, const std::vector<std::string>& names) {
    const std::string wanted = lower_case(word.substr(0, longest_quotation));
    // A name that was cut short, or run on, is nearer than its count of edits says.
    const auto distance = [&](const std::string& name) {
        const std::size_t edits = edit_distance(wanted, name);
        const bool related = name.starts_with(wanted) || wanted.starts_with(name);
        return std::pair{related ? std::min<std::size_t>(edits, 2) : edits, edits};
    };
    const auto best = std::min_element(
        names.begin(), names.end(),
        [&](const auto& one, const auto& other) { return distance(one) < distance(other); });
    return best == names.end() ? "" : *best;
}

std::optional<Duration> parse_duration(std::string_view text) {
    static constexpr std::array<std::pair<std::string_view, double>, 6> units{
        {{"us", 1}, {"ms", 1e3}, {"s", 1e6}, {"m", 60e6}, {"min", 60e6}, {"h", 3600e6}}};

    text = trimmed(text);
    const bool has_exponent = text.find_first_of("eE") != std::string_view::npos;
    const double number = take_number(text).value_or(-1);
    if (has_exponent || number < 0) {
        return std::nullopt;
    }
    const std::string unit = lower_case(trimmed(text));
    if (unit.empty() && number == 0) {
        return Duration::zero();
    }
    for (const auto& [name, microseconds] : units) {
        if (unit == name && number * microseconds <= longest_duration_us) {
            return std::chrono::microseconds(std::llround(number * microseconds));
        }
    }
    return std::nullopt;
}

std::string format_duration(Duration duration) {
    const auto count = std::chrono::duration_cast<std::chrono::microseconds>(duration).count();
    if (count % 1000000 == 0) {
        return fmt::format("{}s", count / 1000000);
    }
    if (count % 1000 == 0) {
        return fmt::format("{}ms", count / 1000);
    }
    return fmt::format("{}us", count);
}

}  // namespace manetfwd
