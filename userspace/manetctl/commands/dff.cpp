// SPDX-License-Identifier: GPL-2.0-only
// The "dff" commands, which change the configuration of Depth-First Forwarding.
#include <fmt/core.h>

#include <algorithm>

#include "dff/module.hpp"
#include "manetctl/command.hpp"

namespace manetfwd::manetctl {
namespace {

// Settings on a command line. Those that are not given keep their value.
class DffSettingsChange {
public:
    void describe(Options& options) {
        dff::describe(options, given_);
        options_ = &options;
    }

    // Returns how many were given.
    int apply(dff::Settings& settings) const {
        Options target;
        dff::describe(target, settings);
        int count = 0;
        for (const std::string& name : target.names()) {
            if (const Option* option = options_->find(name); option->is_set) {
                target.assign(name, {option->show().to_string()});
                ++count;
            }
        }
        return count;
    }

private:
    dff::Settings given_;
    Options* options_ = nullptr;
};

class DffEnable : public Command {
public:
    void describe(Options& options) override {
        dff::describe(options, domain_);
        settings_.describe(options);
    }

    int run(Context& context) override {
        dff::change_config(context.module(), [&](dff::Config& config) {
            config.enabled = true;
            if (domain_ != dff::Domain()) {
                config.domain = domain_;
            }
            settings_.apply(config.settings);
        });
        if (dff::require_state(context.module()).status.ports.empty()) {
            context.notice("DFF has no interface yet; add one, as in 'manetctl iface add wlan0'");
        }
        return 0;
    }

private:
    dff::Domain domain_;
    DffSettingsChange settings_;
};

class DffDisable : public Command {
public:
    int run(Context& context) override {
        dff::change_config(context.module(), [](dff::Config& config) { config.enabled = false; });
        return 0;
    }
};

class DffSet : public Command {
public:
    void describe(Options& options) override { settings_.describe(options); }

    int run(Context& context) override {
        dff::change_config(context.module(), [&](dff::Config& config) {
            if (settings_.apply(config.settings) == 0) {
                throw UsageError("no setting is given; see 'manetctl dff set --help'");
            }
        });
        return 0;
    }

private:
    DffSettingsChange settings_;
};

// Replaces the element that `same` finds, where it stands, or else appends.
template <typename T, typename Predicate>
void put_element(std::vector<T>& elements, const T& element, Predicate same) {
    if (const auto found = std::ranges::find_if(elements, same); found != elements.end()) {
        *found = element;
    } else {
        elements.push_back(element);
    }
}

auto same_border(const Prefix& prefix) {
    return [&](const dff::Border& other) { return other.prefix == prefix; };
}

auto same_neighbor(const dff::Neighbor& neighbor) {
    return [&](const dff::Neighbor& other) {
        return other.interface == neighbor.interface && other.lladdr == neighbor.lladdr;
    };
}

class BorderAdd : public Command {
public:
    void describe(Options& options) override { dff::describe(options, border_); }

    int run(Context& context) override {
        dff::change_config(context.module(), [&](dff::Config& config) {
            put_element(config.borders, border_, same_border(border_.prefix));
        });
        return 0;
    }

private:
    dff::Border border_;
};

class BorderDel : public Command {
public:
    void describe(Options& options) override {
        options.add("prefix", prefix_, dff::unicast_prefix(), "The border router's destinations")
            .required()
            .positional();
    }

    int run(Context& context) override {
        dff::change_config(context.module(), [&](dff::Config& config) {
            if (std::erase_if(config.borders, same_border(prefix_)) == 0) {
                throw Error(fmt::format("no border router is set for {}; see 'manetctl show dff'",
                                        prefix_.to_string()));
            }
        });
        return 0;
    }

private:
    Prefix prefix_;
};

class NeighborAdd : public Command {
public:
    void describe(Options& options) override { dff::describe(options, neighbor_); }

    int run(Context& context) override {
        dff::change_config(context.module(), [&](dff::Config& config) {
            put_element(config.neighbors, neighbor_, same_neighbor(neighbor_));
        });
        if (std::ranges::none_of(dff::read_links(context.module()), same_neighbor(neighbor_),
                                 &dff::Link::neighbor)) {
            context.notice(fmt::format(
                "the neighbour waits until DFF runs on {}, with addresses of that length",
                neighbor_.interface));
        }
        return 0;
    }

private:
    dff::Neighbor neighbor_;
};

class NeighborDel : public Command {
public:
    void describe(Options& options) override { dff::describe_key(options, neighbor_); }

    int run(Context& context) override {
        dff::change_config(context.module(), [&](dff::Config& config) {
            if (std::erase_if(config.neighbors, same_neighbor(neighbor_)) == 0) {
                throw Error(fmt::format("no neighbour {} is set on {}; see 'manetctl show dff'",
                                        dff::link_text(neighbor_.lladdr), neighbor_.interface));
            }
        });
        return 0;
    }

private:
    dff::Neighbor neighbor_;
};

const Registration<DffEnable> dff_enable{"dff enable", "Turn Depth-First Forwarding on"};
const Registration<DffDisable> dff_disable{"dff disable", "Turn it off, and keep its settings"};
const Registration<DffSet> dff_set{"dff set", "Change its settings"};
const Registration<BorderAdd> border_add{"dff border add",
                                         "Set the router that leads out of the domain"};
const Registration<BorderDel> border_del{"dff border del", "Remove a border router"};
const Registration<NeighborAdd> neighbor_add{"dff neighbor add",
                                             "Set a neighbour that the search may try"};
const Registration<NeighborDel> neighbor_del{"dff neighbor del", "Remove such a neighbour"};

}  // namespace
}  // namespace manetfwd::manetctl
