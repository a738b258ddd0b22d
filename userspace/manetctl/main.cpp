// SPDX-License-Identifier: GPL-2.0-only
// Turns the registered commands into a command line. No other file includes CLI11.
#include <fmt/core.h>

#include <CLI/App.hpp>
#include <CLI/Config.hpp>
#include <CLI/Formatter.hpp>
#include <algorithm>
#include <cstdio>
#include <map>

#include "common/text.hpp"
#include "common/version.hpp"
#include "manetctl/command.hpp"
#include "programs/entry.hpp"

namespace manetfwd::manetctl {
namespace {

constexpr int status_failure = 1;
constexpr int status_usage = 2;

struct Argument {
    Option* option = nullptr;
    CLI::Option* given = nullptr;
};

struct Leaf {
    std::unique_ptr<Command> command;
    Options options;
    std::vector<Argument> arguments;
};

std::string label(const Option& option) {
    return (option.is_positional ? "" : "--") + dashed(option.name);
}

CLI::Option* declare(CLI::App& app, const Option& option) {
    if (option.kind == Option::Kind::flag) {
        return app.add_flag(label(option))->description(option.help);
    }
    std::string help = fmt::format("{}\n({}", option.help, option.expects);
    if (const std::string initial = option.show().to_string();
        !option.is_required && initial != "-" && !initial.empty()) {
        help += "; default " + initial;
    }
    CLI::Option* declared = app.add_option(label(option))->description(help + ")");
    declared->type_name(option.is_positional ? "" : "VALUE");
    declared->multi_option_policy(CLI::MultiOptionPolicy::TakeAll);
    if (option.kind == Option::Kind::list) {
        declared->expected(1, -1)->allow_extra_args(option.is_positional)->delimiter(',');
    }
    return declared;
}

void assign(const Argument& argument) {
    Option& option = *argument.option;
    const auto& words = argument.given->results();
    if (words.empty()) {
        if (option.is_required) {
            throw UsageError(fmt::format("{} is missing; give {}", label(option), option.expects));
        }
        return;
    }
    if (option.kind == Option::Kind::single && words.size() > 1) {
        throw UsageError(fmt::format("{} is given twice; keep one", label(option)));
    }
    try {
        option.assign(words);
    } catch (const Error& error) {
        throw UsageError(fmt::format("{} {}", label(option), error.what()));
    }
    option.is_set = true;
}

class CommandLine {
public:
    CommandLine() {
        app_.get_formatter()->column_width(26);
        app_.set_version_flag("-V,--version", fmt::format("manetctl {}", version()));
        // These are inherited. Stray words are kept, to be explained in our own terms.
        app_.allow_extras()->fallthrough()->require_subcommand(0, 1);
        app_.add_flag("-j,--json", json_, "Print JSON");

        auto& factories = command_factories();
        std::sort(factories.begin(), factories.end(),
                  [](const auto& one, const auto& other) { return one.words < other.words; });
        for (const CommandFactory& factory : factories) {
            add(factory);
        }
    }

    int run(int argc, char** argv) {
        try {
            app_.parse(argc, argv);
        } catch (const CLI::Success& request) {
            return app_.exit(request);
        } catch (const CLI::ParseError& error) {
            throw UsageError(fmt::format("{}; see 'manetctl --help'", error.what()));
        }

        CLI::App* chosen = &app_;
        std::string words = "manetctl";
        while (!chosen->get_subcommands().empty()) {
            chosen = chosen->get_subcommands().front();
            words += " " + chosen->get_name();
        }
        const auto found = leaves_.find(chosen);
        if (found == leaves_.end()) {
            throw incomplete(*chosen, words);
        }
        Leaf& leaf = found->second;
        refuse_strays(leaf, words);
        std::for_each(leaf.arguments.begin(), leaf.arguments.end(), assign);

        Context context(json_);
        return leaf.command->run(context);
    }

private:
    static std::vector<std::string> children(const CLI::App& app) {
        std::vector<std::string> names;
        for (const CLI::App* child : app.get_subcommands(nullptr)) {
            names.push_back(child->get_name());
        }
        return names;
    }

    void add(const CommandFactory& factory) {
        CLI::App* app = &app_;
        for (const std::string& word : CLI::detail::split(std::string(factory.words), ' ')) {
            CLI::App* parent = app;
            const auto known = children(*parent);
            app = std::count(known.begin(), known.end(), word) > 0 ? parent->get_subcommand(word)
                                                                   : parent->add_subcommand(word);
            if (parent != &app_ && !leaves_.contains(parent)) {
                parent->description(alternatives(children(*parent)));
            }
        }
        Leaf& leaf = leaves_[app];
        leaf.command = factory.make();
        leaf.command->describe(leaf.options);
        app->description(std::string(factory.summary))->footer(leaf.command->details());
        for (Option& option : leaf.options) {
            leaf.arguments.push_back({&option, declare(*app, option)});
        }
    }

    UsageError incomplete(const CLI::App& app, const std::string& words) const {
        const auto names = children(app);
        const auto strays = app_.remaining(true);
        if (strays.empty()) {
            return UsageError{fmt::format("a command is missing; follow '{}' with {}", words,
                                          alternatives(names))};
        }
        if (strays.front().starts_with('-')) {
            return UsageError{
                fmt::format("unknown option {}; see '{} --help'", quote(strays.front()), words)};
        }
        return UsageError{fmt::format("unknown command {}; did you mean '{} {}'?",
                                      quote(strays.front()), words,
                                      nearest(strays.front(), names))};
    }

    void refuse_strays(Leaf& leaf, const std::string& words) const {
        auto strays = app_.remaining(true);
        std::erase(strays, "--");
        if (strays.empty()) {
            return;
        }
        const std::string& stray = strays.front();
        if (!stray.starts_with('-')) {
            throw UsageError(fmt::format("unexpected {}; see '{} --help'", quote(stray), words));
        }
        std::vector<std::string> flags{"--json", "--help"};
        for (const Option& option : leaf.options) {
            if (!option.is_positional) {
                flags.push_back(label(option));
            }
        }
        throw UsageError(fmt::format("unknown option {}; did you mean '{}'?", quote(stray),
                                     nearest(stray, flags)));
    }

    CLI::App app_{"Configure and inspect multicast forwarding in this network namespace",
                  "manetctl"};
    bool json_ = false;
    std::map<const CLI::App*, Leaf> leaves_;
};

int fail(const std::exception& error, int status) {
    std::fprintf(stderr, "manetctl: %s\n", printable(error.what()).c_str());
    return status;
}

}  // namespace

int main(int argc, char** argv) {
    try {
        const int status = CommandLine().run(argc, argv);
        if (std::fflush(stdout) != 0 || std::ferror(stdout) != 0) {
            throw errno_error("cannot write the output");
        }
        return status;
    } catch (const UsageError& error) {
        return fail(error, status_usage);
    } catch (const std::exception& error) {
        return fail(error, status_failure);
    }
}

}  // namespace manetfwd::manetctl
