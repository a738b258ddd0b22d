// SPDX-License-Identifier: GPL-2.0-only
#pragma once

#include <string>
#include <vector>

#include "manetd/agent.hpp"
#include "manetd/config/configuration.hpp"

namespace manetfwd::manetd {

// Owns the services, and takes them through their life.
class Daemon {
public:
    // Touches nothing outside the process.
    explicit Daemon(Invocation invocation);
    Daemon(const Daemon&) = delete;
    Daemon& operator=(const Daemon&) = delete;

    // The effective configuration, as TOML. Throws Error if it is not valid.
    std::string check() const;
    std::string keys() const { return list_keys(services_); }
    // Returns after SIGTERM or SIGINT. Throws Error if it cannot start.
    void run();

private:
    Configuration load() const;
    void start();
    void configure_module(const Configuration& configuration);
    bool reload();
    void feed_watchdog();
    Value report_counters() const;
    Value report_problems() const;

    Invocation invocation_;
    Agent agent_;
    Timer watchdog_;
    Services services_;

    bool had_interfaces_ = false;
    // Why the last reload was refused; empty if it was not.
    std::string reload_error_;
    std::uint64_t reloads_ = 0;
    std::uint64_t failed_reloads_ = 0;
};

}  // namespace manetfwd::manetd
