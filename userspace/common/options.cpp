// SPDX-License-Identifier: GPL-2.0-only
#include "common/options.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "common/text.hpp"

namespace manetfwd {

Option& Options::append(std::string_view name, std::string_view expects, std::string_view help) {
    if (find(name) != nullptr) {
        throw std::logic_error(fmt::format("the option {} is declared twice", name));
    }
    Option& option = options_.emplace_back();
    option.name = name;
    option.expects = expects;
    option.help = help;
    return option;
}

Option& Options::flag(std::string_view name, bool& variable, std::string_view help) {
    Option& option = add(name, variable, syntax::boolean(), help);
    option.kind = Option::Kind::flag;
    return option;
}

void Options::assign(std::string_view name, const std::vector<std::string>& words) {
    Option* option = find(name);
    if (option == nullptr) {
        throw Error(fmt::format("{} is not a known name; did you mean '{}'?", quote(name),
                                nearest(name, names())));
    }
    if (option->kind != Option::Kind::list && words.size() != 1) {
        throw Error(fmt::format("{} takes one value: {}", name, option->expects));
    }
    try {
        option->assign(words);
    } catch (const Error& error) {
        throw Error(fmt::format("{} {}", name, error.what()));
    }
    option->is_set = true;
}

Option* Options::find(std::string_view name) {
    const auto found =
        std::find_if(begin(), end(), [&](const Option& option) { return option.name == name; });
    return found == end() ? nullptr : &*found;
}

std::vector<std::string> Options::names() const {
    std::vector<std::string> result;
    for (const Option& option : options_) {
        result.push_back(option.name);
    }
    return result;
}

Value Options::show() const {
    Value result = Value::object();
    for (const Option& option : options_) {
        result.set(option.name, option.show());
    }
    return result;
}

}  // namespace manetfwd
