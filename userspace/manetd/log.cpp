// SPDX-License-Identifier: GPL-2.0-only
#include "manetd/log.hpp"

#include <sys/stat.h>
#include <unistd.h>

#include <cstdio>
#include <cstdlib>

#include "common/text.hpp"
#include "manetd/loop.hpp"

namespace manetfwd::manetd::log {
namespace {

constexpr Duration window = std::chrono::seconds(10);
constexpr unsigned lines_per_window = 200;

Level threshold = Level::info;
Time window_end;
unsigned lines_in_window = 0;

// systemd.exec(5): the variable names the journal's stream, which reads a level before each line.
bool writing_to_journal() {
    const char* stream = std::getenv("JOURNAL_STREAM");
    struct stat status {};
    return stream != nullptr && fstat(STDERR_FILENO, &status) == 0 &&
           stream == fmt::format("{}:{}", status.st_dev, status.st_ino);
}

void print(Level level, std::string_view text) {
    static const bool journal = writing_to_journal();
    std::string line = journal ? fmt::format("<{}>", static_cast<int>(level)) : "manetd: ";
    line += level == Level::warning ? "warning: " : level == Level::error ? "error: " : "";
    line += printable(text) + '\n';
    std::fputs(line.c_str(), stderr);
}

bool within_rate() {
    if (const Time time = now(); time >= window_end) {
        if (lines_in_window > lines_per_window) {
            print(Level::warning,
                  fmt::format("{} lines were not logged", lines_in_window - lines_per_window));
        }
        window_end = time + window;
        lines_in_window = 0;
    }
    return ++lines_in_window <= lines_per_window;
}

}  // namespace

void set_level(Level most_detailed) {
    threshold = most_detailed;
}

void write(Level level, fmt::string_view format, fmt::format_args arguments) {
    if (level <= threshold && (threshold == Level::debug || within_rate())) {
        print(level, fmt::vformat(format, arguments));
    }
}

}  // namespace manetfwd::manetd::log
