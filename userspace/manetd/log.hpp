// SPDX-License-Identifier: GPL-2.0-only
// One line to standard error, without ever waiting for its reader. Lines that come too fast or find
// no room are dropped, and the gap is reported.
#pragma once

#include <fmt/core.h>

#include <cstdint>
#include <string_view>
#include <utility>

namespace manetfwd::manetd::log {

// The numbers are syslog's.
enum class Level { error = 3, warning = 4, info = 6, debug = 7 };

void set_level(Level most_detailed);
std::uint64_t lines_dropped();
void write(Level level, fmt::string_view format, fmt::format_args arguments);

template <typename... Arguments>
void error(fmt::format_string<Arguments...> format, Arguments&&... arguments) {
    write(Level::error, format, fmt::make_format_args(arguments...));
}

template <typename... Arguments>
void warning(fmt::format_string<Arguments...> format, Arguments&&... arguments) {
    write(Level::warning, format, fmt::make_format_args(arguments...));
}

template <typename... Arguments>
void info(fmt::format_string<Arguments...> format, Arguments&&... arguments) {
    write(Level::info, format, fmt::make_format_args(arguments...));
}

template <typename... Arguments>
void debug(fmt::format_string<Arguments...> format, Arguments&&... arguments) {
    write(Level::debug, format, fmt::make_format_args(arguments...));
}

}  // namespace manetfwd::manetd::log
