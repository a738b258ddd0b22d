// SPDX-License-Identifier: GPL-2.0-only
#include "manetd/schema.hpp"

#include <fmt/core.h>

namespace manetfwd::manetd {
namespace {

template <typename T>
T& find_or_add(std::deque<T>& items, const std::string& name) {
    for (T& item : items) {
        if (item.name == name) {
            return item;
        }
    }
    items.emplace_back().name = name;
    return items.back();
}

}  // namespace

void Schema::Table::finish() {
    for (const Option& option : options) {
        if (option.is_required && !option.is_set) {
            throw Error(fmt::format("{} is missing; give {}", option.name, option.expects));
        }
    }
    for (const Check& verify : checks) {
        verify();
    }
}

Schema::Table Schema::Array::specimen() const {
    Table element;
    element.name = name;
    for (const auto& bind : binders) {
        bind(element);
    }
    return element;
}

Options& Schema::table(const std::string& name) {
    return find_table(name).options;
}

Options& Schema::table(const std::string& name, bool& present) {
    present = false;
    find_table(name).present = &present;
    return table(name);
}

void Schema::check(const std::string& name, Check verify) {
    find_table(name).checks.push_back(std::move(verify));
}

Schema::Table& Schema::find_table(const std::string& name) {
    return find_or_add(tables_, name);
}

Schema::Array& Schema::find_array(const std::string& name) {
    return find_or_add(arrays_, name);
}

}  // namespace manetfwd::manetd
