// SPDX-License-Identifier: GPL-2.0-only
#include "manetd/daemon.hpp"

#include <csignal>

#include "common/version.hpp"
#include "manetd/process.hpp"

namespace manetfwd::manetd {

Daemon::Daemon(Invocation invocation)
    : invocation_(std::move(invocation)),
      agent_(services_, invocation_.file.has_value()),
      watchdog_(agent_.loop, [this] { feed_watchdog(); }) {
    wire(agent_, services_);
}

Configuration Daemon::load() const {
    Configuration configuration = load_configuration(invocation_, services_);
    if (configuration.module.ifaces.empty()) {
        // An editor or a full disk can leave an empty file, which must not stop the router.
        if (had_interfaces_) {
            throw Error(invocation_.file.value_or("") +
                        " has no [[interface]]; to stop forwarding, use 'manetctl iface del'");
        }
        log::warning("no [[interface]] is configured, so nothing will be forwarded");
    }
    return configuration;
}

std::string Daemon::check() const {
    return load().text;
}

void Daemon::run() {
    std::signal(SIGPIPE, SIG_IGN);
    agent_.loop.on_signal(SIGTERM, [this] { agent_.loop.stop(); });
    agent_.loop.on_signal(SIGINT, [this] { agent_.loop.stop(); });
    agent_.loop.on_signal(SIGHUP, [this] { reload(); });
    start();
    notify_manager("READY=1");
    feed_watchdog();
    agent_.loop.run();
    notify_manager("STOPPING=1");
    agent_.module.release_lease();
    log::info("stopped; the module floods from now on");
}

void Daemon::start() {
    using Access = ControlServer::Access;
    const Configuration configuration = load();
    log::set_level(configuration.log_level);
    try {
        agent_.module.connect();
    } catch (const netlink::ModuleAbsent&) {
        load_module();
        agent_.module.connect();
    }
    drop_capabilities();

    agent_.server.open();
    agent_.server.serve("counters", Access::anyone,
                        [this](const Value&) { return report_counters(); });
    agent_.server.serve("problems", Access::anyone,
                        [this](const Value&) { return report_problems(); });
    agent_.server.serve("reload", Access::admin, [this](const Value&) {
        if (!reload()) {
            throw Error(reload_error_);
        }
        return Value();
    });

    agent_.links.start();
    configure_module(configuration);
    for (const auto& service : services_) {
        service->apply();
    }
    services_.tell([](Service& service) { service.on_config(); });
    agent_.module.keep_lease(configuration.lease_time);

    log::info("version {} is running", version());
    for (const netlink::IfaceRule& rule : agent_.module.config().ifaces) {
        if (rule.devices.empty()) {
            log::info("'{}' does not exist yet; waiting for it", rule.name);
        }
    }
}

// A file says everything. Names on the command line only add to what manetctl has set.
void Daemon::configure_module(const Configuration& configuration) {
    if (agent_.has_file) {
        agent_.module.replace(configuration.module);
    } else {
        agent_.module.merge(configuration.module);
    }
    had_interfaces_ = !configuration.module.ifaces.empty();
}

bool Daemon::reload() {
    Configuration configuration;
    try {
        configuration = load();
        configure_module(configuration);
    } catch (const Error& error) {
        ++failed_reloads_;
        reload_error_ = error.what();
        log::error("{} (the running configuration stays in force)", reload_error_);
        agent_.server.publish("reload_refused", Value::object({{"reason", reload_error_}}));
        return false;
    }
    reload_error_.clear();
    log::set_level(configuration.log_level);
    services_.tell([](Service& service) { service.apply(); });
    services_.tell([](Service& service) { service.on_config(); });
    agent_.module.keep_lease(configuration.lease_time);
    ++reloads_;
    log::info("reloaded the configuration");
    agent_.server.publish("reloaded", Value::object());
    return true;
}

void Daemon::feed_watchdog() {
    if (const auto timeout = watchdog_timeout()) {
        notify_manager("WATCHDOG=1");
        watchdog_.set(now() + *timeout / 3);
    }
}

Value Daemon::report_counters() const {
    std::vector<netlink::Counter> counters{
        {"reloads", reloads_, "Times the configuration was read again and put in force"},
        {"reloads_refused", failed_reloads_,
         "Reloads refused, leaving the configuration as it was"}};
    counters.push_back({"log_dropped", log::lines_dropped(),
                        "Lines not logged: they came too fast, or nobody read them"});
    agent_.module.counters(counters);
    agent_.server.counters(counters);
    services_.tell([&](const Service& service) { service.counters(counters); });

    Value report = Value::array();
    for (const netlink::Counter& one : counters) {
        report.push(Value::object({{"name", one.name}, {"value", one.value}, {"help", one.help}}));
    }
    return report;
}

Value Daemon::report_problems() const {
    std::vector<Problem> problems;
    if (!reload_error_.empty()) {
        problems.push_back({"reload_refused", "manetd refused its file: " + reload_error_,
                            "mend the file, then run 'manetctl reload'"});
    }
    agent_.module.problems(problems);
    services_.tell([&](const Service& service) { service.problems(problems); });

    Value report = Value::array();
    for (const auto& [id, cause, remedy, hint] : problems) {
        report.push(
            Value::object({{"id", id}, {"cause", cause}, {"remedy", remedy}, {"hint", hint}}));
    }
    return report;
}

}  // namespace manetfwd::manetd
