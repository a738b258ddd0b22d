// SPDX-License-Identifier: GPL-2.0-only
#include "manetd/config/writer.hpp"

#include <fmt/core.h>

namespace manetfwd::manetd {
namespace {

// JSON's strings, numbers and arrays are valid TOML.
std::string assignment(const Option& option) {
    const Value value = option.show();
    return value.is_null() ? fmt::format("# {} is not set\n", option.name)
                           : fmt::format("{} = {}\n", option.name, value.to_json());
}

std::string heading(const Schema::Table& table, bool in_array) {
    if (table.name.empty()) {
        return {};
    }
    return in_array ? "\n[[" + table.name + "]]\n" : "\n[" + table.name + "]\n";
}

std::string values(Schema::Table& table, bool in_array) {
    std::string text = heading(table, in_array);
    for (const Option& option : table.options) {
        text += assignment(option);
    }
    return text;
}

std::string reference(Schema::Table& table, bool in_array) {
    std::string text = heading(table, in_array);
    for (const Option& option : table.options) {
        text += fmt::format("\n# {}\n# ({}{})\n{}", option.help,
                            option.kind == Option::Kind::list ? "a list, each item " : "",
                            option.expects,
                            option.is_required ? fmt::format("# {} is required\n", option.name)
                                               : assignment(option));
    }
    return text;
}

}  // namespace

std::string write_toml(Schema& schema) {
    std::string text;
    for (Schema::Table& table : schema.tables()) {
        if (table.present == nullptr || *table.present) {
            text += values(table, false);
        }
    }
    for (Schema::Array& array : schema.arrays()) {
        for (Schema::Table& element : array.elements) {
            text += values(element, true);
        }
    }
    return text;
}

std::string write_reference(Schema& schema) {
    std::string text;
    for (Schema::Table& table : schema.tables()) {
        text += reference(table, false);
    }
    for (const Schema::Array& array : schema.arrays()) {
        Schema::Table element = array.specimen();
        text += reference(element, true);
    }
    return text.substr(1);
}

}  // namespace manetfwd::manetd
