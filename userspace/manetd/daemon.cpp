// SPDX-License-Identifier: GPL-2.0-only
#include "manetd/daemon.hpp"

#include <algorithm>
#include <csignal>

#include "common/version.hpp"
#include "manetd/process.hpp"

namespace manetfwd::manetd {

std::vector<ServiceFactory>& service_factories() {
    static std::vector<ServiceFactory> factories;
    return factories;
}

Daemon::Daemon(Invocation invocation)
    : invocation_(std::move(invocation)),
      watchdog_(loop_, [this] { feed_watchdog(); }),
      server_(loop_),
      module_(loop_, [this](const auto& call) { broadcast(call); }) {
    auto factories = service_factories();
    std::stable_sort(factories.begin(), factories.end(),
                     [](const auto& one, const auto& other) { return one.order < other.order; });
    for (const ServiceFactory& factory : factories) {
        services_.push_back(factory.make(*this));
    }
}

Daemon::~Daemon() {
    while (!services_.empty()) {
        const auto last = std::move(services_.back());
        services_.pop_back();
    }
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
    loop_.on_signal(SIGTERM, [this] { loop_.stop(); });
    loop_.on_signal(SIGINT, [this] { loop_.stop(); });
    loop_.on_signal(SIGHUP, [this] { reload(); });
    start();
    notify_manager("READY=1");
    feed_watchdog();
    loop_.run();
    notify_manager("STOPPING=1");
    shut_down();
}

void Daemon::start() {
    const Configuration configuration = load();
    log::set_level(configuration.log_level);
    try {
        module_.connect();
    } catch (const netlink::ModuleAbsent&) {
        load_module();
        module_.connect();
    }
    drop_capabilities();

    server_.open();
    serve("counters", Access::anyone, [this](const Value&) { return report_counters(); });
    serve("problems", Access::anyone, [this](const Value&) { return report_problems(); });
    serve("reload", Access::admin, [this](const Value&) {
        if (!reload()) {
            throw Error(reload_error_);
        }
        return Value();
    });

    for (const auto& service : services_) {
        service->start();
    }
    configure_module(configuration);
    for (const auto& service : services_) {
        service->apply();
    }
    broadcast([](Service& service) { service.on_config(); });
    module_.keep_lease(configuration.lease_time);

    log::info("version {} is running", version());
    for (const netlink::IfaceRule& rule : config().ifaces) {
        if (rule.devices.empty()) {
            log::info("'{}' does not exist yet; waiting for it", rule.name);
        }
    }
}

// A file says everything. Names on the command line only add to what manetctl has set.
void Daemon::configure_module(const Configuration& configuration) {
    if (has_file()) {
        module_.replace(configuration.module);
    } else {
        module_.merge(configuration.module);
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
        publish("reload_refused", Value::object({{"reason", reload_error_}}));
        return false;
    }
    reload_error_.clear();
    log::set_level(configuration.log_level);
    broadcast([](Service& service) { service.apply(); });
    broadcast([](Service& service) { service.on_config(); });
    module_.keep_lease(configuration.lease_time);
    ++reloads_;
    log::info("reloaded the configuration");
    publish("reloaded", Value::object());
    return true;
}

void Daemon::feed_watchdog() {
    if (const auto timeout = watchdog_timeout()) {
        notify_manager("WATCHDOG=1");
        watchdog_.set(now() + *timeout / 3);
    }
}

void Daemon::shut_down() {
    for (auto service = services_.rbegin(); service != services_.rend(); ++service) {
        run_guarded([&] { (*service)->stop(); });
    }
    module_.release_lease();
    log::info("stopped; the module floods from now on");
}

void Daemon::broadcast(const std::function<void(Service&)>& call) const {
    for (const auto& service : services_) {
        run_guarded([&] { call(*service); });
    }
}

Value Daemon::report_counters() const {
    std::vector<netlink::Counter> counters{
        {"reloads", reloads_, "Times the configuration was read again and put in force"},
        {"reloads_refused", failed_reloads_,
         "Reloads refused, leaving the configuration as it was"}};
    module_.counters(counters);
    server_.counters(counters);
    broadcast([&](const Service& service) { service.counters(counters); });

    Value report = Value::array();
    for (const auto& [name, value, help] : counters) {
        report.push(Value::object({{"name", name}, {"value", value}, {"help", help}}));
    }
    return report;
}

Value Daemon::report_problems() const {
    std::vector<Service::Problem> problems;
    if (!reload_error_.empty()) {
        problems.push_back({"reload_refused", "manetd refused its file: " + reload_error_,
                            "mend the file, then run 'manetctl reload'"});
    }
    module_.problems(problems);
    broadcast([&](const Service& service) { service.problems(problems); });

    Value report = Value::array();
    for (const auto& [id, cause, remedy] : problems) {
        report.push(Value::object({{"id", id}, {"cause", cause}, {"remedy", remedy}}));
    }
    return report;
}

}  // namespace manetfwd::manetd
