// SPDX-License-Identifier: GPL-2.0-only
#pragma once

#include <string>
#include <vector>

#include "manetd/config/configuration.hpp"
#include "manetd/control_server.hpp"
#include "manetd/module_session.hpp"

namespace manetfwd::manetd {

// Owns the services, and takes them through their life.
class Daemon final : public Agent {
public:
    // Touches nothing outside the process.
    explicit Daemon(Invocation invocation);
    Daemon(const Daemon&) = delete;
    Daemon& operator=(const Daemon&) = delete;
    ~Daemon();

    // The effective configuration, as TOML. Throws Error if it is not valid.
    std::string check() const;
    std::string keys() const { return list_keys(services_); }
    // Returns after SIGTERM or SIGINT. Throws Error if it cannot start.
    void run();

    Loop& loop() override { return loop_; }
    bool has_file() const override { return invocation_.file.has_value(); }
    const netlink::Config& config() const override { return module_.config(); }
    const std::vector<Interface>& interfaces() const override { return module_.interfaces(); }
    bool with_module(const std::function<void(netlink::Client&)>& requests) override {
        return module_.with_module(requests);
    }
    void serve(const std::string& request, Access access, Responder responder) override {
        server_.serve(request, access, std::move(responder));
    }
    void publish(const std::string& event, const Value& fields) override {
        server_.publish(event, fields);
    }

private:
    const Services& services() const override { return services_; }

    Configuration load() const;
    void start();
    void configure_module(const Configuration& configuration);
    bool reload();
    void feed_watchdog();
    void shut_down();
    void broadcast(const std::function<void(Service&)>& call) const;
    Value report_counters() const;
    Value report_problems() const;

    Invocation invocation_;
    Loop loop_;
    Timer watchdog_;
    ControlServer server_;
    ModuleSession module_;
    Services services_;

    bool had_interfaces_ = false;
    // Why the last reload was refused; empty if it was not.
    std::string reload_error_;
    std::uint64_t reloads_ = 0;
    std::uint64_t failed_reloads_ = 0;
};

}  // namespace manetfwd::manetd
