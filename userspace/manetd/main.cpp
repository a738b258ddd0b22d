// SPDX-License-Identifier: GPL-2.0-only
#include <CLI/App.hpp>
#include <CLI/Config.hpp>
#include <CLI/Formatter.hpp>
#include <cstdio>

#include "common/text.hpp"
#include "common/version.hpp"
#include "manetd/daemon.hpp"
#include "programs/entry.hpp"

namespace manetfwd::manetd {
namespace {

constexpr int status_failure = 1;
constexpr int status_usage = 2;

int fail(std::string_view message, int status) {
    std::fprintf(stderr, "manetd: %s\n", printable(message).c_str());
    return status;
}

int print(const std::string& text) {
    if (std::fputs(text.c_str(), stdout) < 0 || std::fflush(stdout) != 0) {
        throw errno_error("cannot write the output");
    }
    return 0;
}

int run(int argc, char** argv) {
    CLI::App app("Find neighbours, elect relays and prune multicast for the manetfwd module",
                 "manetd");
    app.set_version_flag("-V,--version", fmt::format("manetd {}", version()));
    const auto* names = app.add_option("interface")
                            ->description("Interfaces to run on, in the role manet")
                            ->expected(1, -1)
                            ->allow_extra_args()
                            ->multi_option_policy(CLI::MultiOptionPolicy::TakeAll);
    const auto* file = app.add_option("-c,--config")
                           ->description("The configuration, which replaces the module's")
                           ->type_name("FILE");
    const auto* check =
        app.add_flag("--check")->description("Print the effective configuration, and exit");
    const auto* keys =
        app.add_flag("--list-keys")->description("Print every key with its help, and exit");
    const auto* verbose = app.add_flag("-v,--verbose")->description("Log in full detail");
    try {
        app.parse(argc, argv);
    } catch (const CLI::Success& request) {
        return app.exit(request);
    } catch (const CLI::ParseError& error) {
        return fail(fmt::format("{}; see 'manetd --help'", error.what()), status_usage);
    }

    Invocation invocation{std::nullopt, names->results(), !verbose->empty()};
    if (!file->empty()) {
        invocation.file = file->results().front();
    }
    if (keys->empty() && names->empty() && file->empty()) {
        return fail("nothing to run on; name an interface, as in 'manetd wlan0', or give -c FILE",
                    status_usage);
    }
    for (const std::string& name : invocation.interfaces) {
        if (name.ends_with(".toml")) {
            return fail(fmt::format("{} is not an interface; put -c before a file", quote(name)),
                        status_usage);
        }
    }

    Daemon daemon(std::move(invocation));
    if (!keys->empty()) {
        return print(daemon.keys());
    }
    if (!check->empty()) {
        return print(daemon.check());
    }
    daemon.run();
    return 0;
}

}  // namespace

int main(int argc, char** argv) {
    try {
        return run(argc, argv);
    } catch (const std::exception& error) {
        return fail(error.what(), status_failure);
    }
}

}  // namespace manetfwd::manetd
