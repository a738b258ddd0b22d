// SPDX-License-Identifier: GPL-2.0-only
#include "manetd/process.hpp"

#include <fcntl.h>
#include <linux/capability.h>
#include <spawn.h>
#include <sys/prctl.h>
#include <sys/socket.h>
#include <sys/syscall.h>
#include <sys/un.h>
#include <sys/wait.h>

#include <array>
#include <cerrno>
#include <cstddef>
#include <cstdlib>
#include <cstring>

#include "common/error.hpp"
#include "common/fd.hpp"
#include "common/text.hpp"
#include "manetd/log.hpp"

namespace manetfwd::manetd {
namespace {

constexpr std::uint32_t kept_capabilities =
    1U << CAP_NET_ADMIN | 1U << CAP_NET_RAW | 1U << CAP_NET_BIND_SERVICE;

// Returns an errno.
int spawn_modprobe(pid_t& child, const Fd& error_output) {
    std::string program = "modprobe";
    std::string name = "manetfwd";
    const std::array<char*, 3> arguments{program.data(), name.data(), nullptr};

    posix_spawn_file_actions_t actions;
    posix_spawn_file_actions_init(&actions);
    posix_spawn_file_actions_adddup2(&actions, error_output.get(), STDERR_FILENO);
    int error = posix_spawnp(&child, "modprobe", &actions, nullptr, arguments.data(), environ);
    if (error == ENOENT) {
        error = posix_spawn(&child, "/sbin/modprobe", &actions, nullptr, arguments.data(), environ);
    }
    posix_spawn_file_actions_destroy(&actions);
    return error;
}

std::string first_line(const Fd& input) {
    std::string text;
    std::array<char, 512> block{};
    for (ssize_t size = 0; (size = read(input.get(), block.data(), block.size())) > 0;) {
        text.append(block.data(), size);
    }
    return text.substr(0, text.find('\n'));
}

}  // namespace

void load_module() {
    if (geteuid() != 0) {
        throw Error("the manetfwd module is not loaded, and only root can load it; run as root");
    }
    std::array<int, 2> ends{};
    if (pipe2(ends.data(), O_CLOEXEC) < 0) {
        throw errno_error("cannot run modprobe");
    }
    const Fd output(ends[0]);
    pid_t child = 0;
    if (const int error = spawn_modprobe(child, Fd(ends[1])); error != 0) {
        throw Error(fmt::format("cannot run modprobe: {}; load the manetfwd module first",
                                std::strerror(error)));
    }
    const std::string complaint = first_line(output);
    int status = 0;
    if (waitpid(child, &status, 0) == child && status != 0) {
        throw Error(fmt::format(
            "cannot load the manetfwd module ({}); install it for this kernel with 'make install' "
            "or manetfwd-dkms",
            complaint.empty() ? "modprobe failed" : trimmed(complaint)));
    }
}

void drop_capabilities() {
    // The bounding set first, as that takes CAP_SETPCAP. Without it, no_new_privs does the job.
    for (int capability = 0; prctl(PR_CAPBSET_READ, capability, 0, 0, 0) >= 0; ++capability) {
        if (capability >= 32 || (kept_capabilities >> capability & 1) == 0) {
            prctl(PR_CAPBSET_DROP, capability, 0, 0, 0);
        }
    }

    __user_cap_header_struct header{_LINUX_CAPABILITY_VERSION_3, 0};
    std::array<__user_cap_data_struct, _LINUX_CAPABILITY_U32S_3> sets{};
    if (syscall(SYS_capget, &header, sets.data()) < 0) {
        throw errno_error("cannot read the capabilities");
    }
    const std::uint32_t kept = sets[0].permitted & kept_capabilities;
    sets = {{{kept, kept, 0}, {0, 0, 0}}};
    if (syscall(SYS_capset, &header, sets.data()) < 0 ||
        prctl(PR_SET_NO_NEW_PRIVS, 1, 0, 0, 0) < 0) {
        throw errno_error("cannot drop capabilities");
    }
}

void notify_manager(std::string_view state) {
    const char* variable = std::getenv("NOTIFY_SOCKET");
    const std::string_view path = variable != nullptr ? variable : "";
    sockaddr_un address{AF_UNIX};
    if (!(path.starts_with('/') || path.starts_with('@')) ||
        path.size() > sizeof(address.sun_path)) {
        return;
    }
    path.copy(address.sun_path, path.size());
    if (path.starts_with('@')) {
        address.sun_path[0] = '\0';
    }
    const Fd socket(::socket(AF_UNIX, SOCK_DGRAM | SOCK_CLOEXEC, 0));
    if (sendto(socket.get(), state.data(), state.size(), MSG_NOSIGNAL,
               reinterpret_cast<const sockaddr*>(&address),
               static_cast<socklen_t>(offsetof(sockaddr_un, sun_path) + path.size())) < 0) {
        log::warning("{}", errno_error("cannot notify the service manager").what());
    }
}

std::optional<Duration> watchdog_timeout() {
    const char* microseconds = std::getenv("WATCHDOG_USEC");
    const auto timeout =
        parse_duration(std::string(microseconds != nullptr ? microseconds : "") + "us");
    return timeout > Duration::zero() ? timeout : std::nullopt;
}

}  // namespace manetfwd::manetd
