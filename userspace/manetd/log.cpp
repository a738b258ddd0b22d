// SPDX-License-Identifier: GPL-2.0-only
#include "manetd/log.hpp"

#include <fcntl.h>
#include <poll.h>
#include <sys/socket.h>
#include <sys/stat.h>
#include <unistd.h>

#include <algorithm>
#include <climits>
#include <cstdlib>

#include "common/fd.hpp"
#include "common/text.hpp"
#include "manetd/loop.hpp"

namespace manetfwd::manetd::log {
namespace {

constexpr Duration window = std::chrono::seconds(10);
constexpr unsigned lines_per_window = 200;

// Standard error, written without waiting for whoever reads it. Other processes share that
// descriptor's flags, so it cannot just be given O_NONBLOCK.
class Output {
public:
    Output() {
        struct stat status {};
        fstat(STDERR_FILENO, &status);
        socket_ = S_ISSOCK(status.st_mode);
        if (S_ISFIFO(status.st_mode) || S_ISCHR(status.st_mode)) {
            reopened_ = Fd(open("/proc/self/fd/2", O_WRONLY | O_NONBLOCK | O_NOCTTY | O_CLOEXEC));
        }
    }

    // False if there is no room for any of it. The end of a line that was cut goes before the next.
    bool put(std::string_view line) {
        if (!rest_.empty()) {
            rest_.erase(0, write_some(rest_));
        }
        const std::size_t written = rest_.empty() ? write_some(line) : 0;
        if (written != 0) {
            rest_ = line.substr(written);
        }
        return written != 0;
    }

private:
    std::size_t write_some(std::string_view text) const {
        ssize_t size = 0;
        if (socket_) {
            size = send(STDERR_FILENO, text.data(), text.size(), MSG_DONTWAIT | MSG_NOSIGNAL);
        } else if (reopened_) {
            size = ::write(reopened_.get(), text.data(), text.size());
        } else if (pollfd ready{STDERR_FILENO, POLLOUT}; poll(&ready, 1, 0) == 1) {
            // A file, or another user's pipe, which then has room for so much.
            size =
                ::write(STDERR_FILENO, text.data(), std::min<std::size_t>(text.size(), PIPE_BUF));
        }
        return std::max<ssize_t>(size, 0);
    }

    bool socket_ = false;
    Fd reopened_;
    std::string rest_;
};

Level threshold = Level::info;
Time window_end;
unsigned lines_in_window = 0;
std::uint64_t dropped = 0;
std::uint64_t dropped_and_reported = 0;

// systemd.exec(5): the variable names the journal's stream, which reads a level before each line.
bool writing_to_journal() {
    const char* stream = std::getenv("JOURNAL_STREAM");
    struct stat status {};
    return stream != nullptr && fstat(STDERR_FILENO, &status) == 0 &&
           stream == fmt::format("{}:{}", status.st_dev, status.st_ino);
}

bool print(Level level, std::string_view text) {
    static const bool journal = writing_to_journal();
    static Output output;
    std::string line = journal ? fmt::format("<{}>", static_cast<int>(level)) : "manetd: ";
    line += level == Level::warning ? "warning: " : level == Level::error ? "error: " : "";
    return output.put(line + printable(text) + '\n');
}

bool within_rate() {
    if (const Time time = now(); time >= window_end) {
        window_end = time + window;
        lines_in_window = 0;
    }
    return threshold == Level::debug || ++lines_in_window <= lines_per_window;
}

bool report_gap() {
    const std::uint64_t gap = dropped - dropped_and_reported;
    if (gap != 0 && !print(Level::warning, fmt::format("{} lines were not logged", gap))) {
        return false;
    }
    dropped_and_reported = dropped;
    return true;
}

}  // namespace

void set_level(Level most_detailed) {
    threshold = most_detailed;
}

std::uint64_t lines_dropped() {
    return dropped;
}

void write(Level level, fmt::string_view format, fmt::format_args arguments) {
    if (level <= threshold &&
        !(within_rate() && report_gap() && print(level, fmt::vformat(format, arguments)))) {
        ++dropped;
    }
}

}  // namespace manetfwd::manetd::log
