// SPDX-License-Identifier: GPL-2.0-only
#include "manetctl/command.hpp"

#include <fmt/core.h>
#include <net/if.h>

#include <algorithm>
#include <array>
#include <numeric>

#include "common/control.hpp"
#include "common/text.hpp"

namespace manetfwd::manetctl {
namespace {

using Line = std::vector<std::string>;

std::string cell(std::string_view field, const Value& value) {
    if (!field.ends_with("_ms") || value.is_null()) {
        return value.to_string();
    }
    return value.integer() < 1000 ? fmt::format("{}ms", value.integer())
                                  : fmt::format("{:.1f}s", value.real() / 1000);
}

}  // namespace

std::vector<CommandFactory>& command_factories() {
    static std::vector<CommandFactory> factories;
    return factories;
}

std::vector<EventDecoder::Function>& EventDecoder::all() {
    static std::vector<Function> functions;
    return functions;
}

void print_aligned(const std::vector<Line>& lines) {
    std::vector<std::size_t> widths(lines.empty() ? 0 : lines.front().size());
    for (const Line& line : lines) {
        for (std::size_t i = 0; i < line.size(); ++i) {
            widths[i] = std::max(widths[i], line[i].size() + 2);
        }
    }
    std::string text(std::accumulate(widths.begin(), widths.end(), std::size_t{1}), ' ');
    for (const Line& line : lines) {
        std::ranges::fill(text, ' ');
        std::size_t end = 0;
        for (std::size_t i = 0, start = 0; i < line.size(); start += widths[i++]) {
            end = line[i].empty() ? end : start + line[i].copy(&text[start], widths[i]);
        }
        text[end] = '\n';
        fmt::print("{}", std::string_view(text).substr(0, end + 1));
    }
}

void print_table(const Value& rows, const std::vector<Column>& columns) {
    std::vector<Line> lines(1);
    for (const Column& column : columns) {
        lines.back().emplace_back(column.heading);
    }
    for (const Value& row : rows.items()) {
        lines.emplace_back().reserve(columns.size());
        for (const Column& column : columns) {
            lines.back().push_back(cell(column.field, row[column.field]));
        }
    }
    print_aligned(lines);
}

void print_fields(const Value& object) {
    std::vector<Line> lines;
    for (const std::string& name : object.names()) {
        const std::string stem = name.ends_with("_ms") ? name.substr(0, name.size() - 3) : name;
        lines.push_back({dashed(stem), cell(name, object[name])});
    }
    print_aligned(lines);
}

std::string device_name(IfIndex index) {
    std::array<char, IF_NAMESIZE> name{};
    return if_indextoname(index, name.data()) != nullptr ? name.data() : fmt::format("if{}", index);
}

std::string dashed(std::string name) {
    std::replace(name.begin(), name.end(), '_', '-');
    return name;
}

netlink::Client& Context::module() {
    if (!module_) {
        module_.emplace();
    }
    return *module_;
}

Value Context::ask(const std::string& request, const Value& arguments) const {
    if (auto reply = try_ask(request, arguments)) {
        return std::move(*reply);
    }
    throw Error("manetd is not running in this network namespace; start it, as in 'manetd wlan0'");
}

std::optional<Value> Context::try_ask(const std::string& request, const Value& arguments) const {
    auto connection = control::Connection::open();
    return connection ? std::optional(connection->ask(request, arguments)) : std::nullopt;
}

void Context::print_json(const Value& object) const {
    fmt::print("{}\n", object.to_json(true));
}

void Context::print(std::string_view name, Value rows, const std::vector<Column>& columns,
                    std::string_view if_empty) const {
    if (json_) {
        print_json(Value::object({{name, std::move(rows)}}));
    } else if (rows.items().empty()) {
        fmt::print("{}\n", if_empty);
    } else {
        print_table(rows, columns);
    }
}

void Context::notice(std::string_view text) const {
    fmt::print(stderr, "manetctl: note: {}\n", printable(text));
}

}  // namespace manetfwd::manetctl
