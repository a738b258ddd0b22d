// SPDX-License-Identifier: GPL-2.0-only
#include <fmt/core.h>
#include <linux/capability.h>
#include <sys/prctl.h>
#include <sys/syscall.h>
#include <unistd.h>

#include <CLI/App.hpp>
#include <CLI/Config.hpp>
#include <CLI/Formatter.hpp>
#include <csignal>
#include <cstdio>
#include <thread>

#include "common/control.hpp"
#include "common/error.hpp"
#include "common/text.hpp"
#include "common/version.hpp"
#include "manetview/server.hpp"

namespace manetfwd::view {
namespace {

constexpr int status_failure = 1;
constexpr int status_usage = 2;

int fail(std::string_view message, int status) {
    std::fprintf(stderr, "manetview: %s\n", printable(message).c_str());
    return status;
}

// Waiting would not mend this, as it may every other trouble with the agent.
void check_user() {
    const auto agent = control::Connection::open();
    if (geteuid() != 0 && agent && agent->peer().uid != geteuid()) {
        throw Error("permission denied: manetd makes surveys only for root; run it as root");
    }
}

// The agent goes by the user alone. Threads that start later inherit this.
void drop_capabilities() {
    __user_cap_header_struct header{_LINUX_CAPABILITY_VERSION_3, 0};
    std::array<__user_cap_data_struct, _LINUX_CAPABILITY_U32S_3> none{};
    if (syscall(SYS_capset, &header, none.data()) < 0 ||
        prctl(PR_SET_NO_NEW_PRIVS, 1, 0, 0, 0) < 0) {
        throw errno_error("cannot drop the capabilities");
    }
}

[[noreturn]] void serve(const Endpoint& where) {
    check_user();
    Watcher watcher;
    Admission admission;
    Site site(watcher, admission);
    const std::function<void()> server = open_server(where, site, admission);
    drop_capabilities();
    // Nothing is stored, so there is nothing to finish.
    for (const int signal : {SIGINT, SIGTERM}) {
        std::signal(signal, [](int /*signal*/) { _exit(0); });
    }
    std::thread([&server] {
        server();
        _exit(fail("the listening socket has failed; start manetview again", status_failure));
    }).detach();
    std::fprintf(stderr, "manetview: the page is at http://%s/\n", where.to_string().c_str());
    try {
        for (;;) {
            std::this_thread::sleep_for(watcher.step());
        }
    } catch (const std::exception& error) {
        // The server's threads still use what is on this stack.
        _exit(fail(error.what(), status_failure));
    }
}

int run(int argc, char** argv) {
    CLI::App app("Show the whole mesh, live, in a browser", "manetview");
    app.set_version_flag("-V,--version", fmt::format("manetview {}", version()));
    const auto* listen = app.add_option("--listen")
                             ->description("Where to serve the page; by default 127.0.0.1:8269")
                             ->type_name("ADDRESS:PORT");
    Endpoint where;
    try {
        app.parse(argc, argv);
        where = Endpoint::parse(listen->empty() ? "127.0.0.1:8269" : listen->results().front());
    } catch (const CLI::Success& request) {
        return app.exit(request);
    } catch (const std::runtime_error& error) {
        return fail(fmt::format("{}; see 'manetview --help'", error.what()), status_usage);
    }
    serve(where);
}

}  // namespace
}  // namespace manetfwd::view

int main(int argc, char** argv) {
    using namespace manetfwd::view;
    try {
        return run(argc, argv);
    } catch (const std::exception& error) {
        return fail(error.what(), status_failure);
    }
}
