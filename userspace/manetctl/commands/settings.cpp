// SPDX-License-Identifier: GPL-2.0-only
#include <fmt/core.h>

#include "common/text.hpp"
#include "manetctl/report.hpp"

namespace manetfwd::manetctl {
namespace {

class Set : public Command {
public:
    void describe(Options& options) override {
        options.add("name", name_, syntax::text("a setting's name"), "The setting")
            .required()
            .positional();
        options.add("value", value_, syntax::text("the setting's new value"), "Its value")
            .required()
            .positional();
    }

    std::string details() const override {
        netlink::Settings defaults;
        Options settings;
        netlink::describe(settings, defaults);
        std::string text = "Settings:";
        for (const Option& setting : settings) {
            text += fmt::format("\n  {:24}{}\n{:26}({}; default {})", dashed(setting.name),
                                setting.help, "", setting.expects, setting.show().to_string());
        }
        return text;
    }

    int run(Context& context) override {
        // A mistake is reported whether or not the module is there.
        changed({});
        const netlink::Settings current = context.module().settings();
        context.module().change_settings(current, changed(current));
        return 0;
    }

private:
    netlink::Settings changed(netlink::Settings settings) const {
        Options options;
        netlink::describe(options, settings);
        std::vector<std::string> names;
        for (Option& option : options) {
            names.push_back(dashed(option.name));
            if (names.back() != dashed(name_)) {
                continue;
            }
            try {
                option.assign({value_});
            } catch (const Error& error) {
                throw UsageError(fmt::format("{} {}", name_, error.what()));
            }
            return settings;
        }
        throw UsageError(fmt::format("unknown setting {}; did you mean '{}'?", quote(name_),
                                     nearest(name_, names)));
    }

    std::string name_;
    std::string value_;
};

class Show : public Command {
public:
    int run(Context& context) override {
        const netlink::Settings settings = context.module().settings();
        Value fields = report(settings);
        fields.set("dpd_capacity", settings.dpd_capacity);
        fields.set("module_version", settings.version);
        fields.set("lease_ms", Value::milliseconds(context.module().lease().time_left));
        if (context.json()) {
            context.print_json(Value::object({{"settings", fields}}));
        } else {
            print_fields(fields);
        }
        return 0;
    }
};

const Registration<Set> set{"set", "Change one of the module's settings"};
const Registration<Show> show{"show settings", "List the settings, and the agent's lease"};

}  // namespace
}  // namespace manetfwd::manetctl
