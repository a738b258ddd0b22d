// SPDX-License-Identifier: GPL-2.0-only
#include "doctor/doctor.hpp"

#include <fmt/core.h>

#include <thread>

#include "common/text.hpp"
#include "manetctl/command.hpp"

namespace manetfwd::manetctl {
namespace {

using doctor::Severity;

std::vector<doctor::Finding> examine(Context& context, bool all) {
    try {
        const doctor::Period period{
            all ? Duration::max() : doctor::recent_time,
            all ? doctor::HostDrops() : doctor::count_host_drops(context.module())};
        if (period.before.any()) {
            std::this_thread::sleep_for(doctor::sampling_time);
        }
        return doctor::examine(
            context.module(), [&] { return context.try_ask("problems"); }, period);
    } catch (const netlink::ModuleAbsent&) {
        return {{Severity::problem, "module_absent", "the manetfwd module is not loaded",
                 "modprobe manetfwd"}};
    }
}

class Doctor : public Command {
public:
    void describe(Options& options) override {
        options.flag("all", all_, "Also report drops that have stopped");
    }

    std::string details() const override {
        return "The exit status is 1 if there is a problem, and 0 if there are only hints.";
    }

    int run(Context& context) override {
        Value report = Value::array();
        bool healthy = true;
        for (const auto& [severity, id, cause, remedy] : examine(context, all_)) {
            const std::string_view label = severity == Severity::problem ? "problem" : "hint";
            healthy &= severity != Severity::problem;
            report.push(Value::object(
                {{"id", id}, {"severity", label}, {"cause", cause}, {"remedy", remedy}}));
            if (!context.json()) {
                fmt::print("{}: {} [{}]\n  remedy: {}\n", label, printable(cause), printable(id),
                           printable(remedy));
            }
        }
        if (context.json()) {
            context.print_json(Value::object({{"findings", report}}));
        } else if (healthy) {
            fmt::print("No problems found.\n");
        }
        return healthy ? 0 : 1;
    }

private:
    bool all_ = false;
};

const Registration<Doctor> registration{"doctor",
                                        "Find what silently breaks multicast, and its remedy"};

}  // namespace
}  // namespace manetfwd::manetctl
