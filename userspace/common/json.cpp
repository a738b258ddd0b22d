// SPDX-License-Identifier: GPL-2.0-only
// Value to and from JSON. The library is slow to compile, so no other file includes it.
#include <algorithm>
#include <nlohmann/json.hpp>

#include "common/error.hpp"
#include "common/value.hpp"

namespace manetfwd {
namespace {

using Json = nlohmann::json;

constexpr std::size_t deepest_nesting = 32;

void write_text(std::string& out, const std::string& text) {
    if (std::ranges::all_of(text,
                            [](char c) { return c >= ' ' && c <= '~' && c != '"' && c != '\\'; })) {
        out.append(1, '"').append(text).push_back('"');
    } else {
        // An interface name need not be UTF-8.
        out += Json(text).dump(-1, ' ', false, Json::error_handler_t::replace);
    }
}

// As the library would, which takes ten times as long to build its own tree and print that.
// `depth` is negative for one line.
void write(std::string& out, const Value& value, int depth) {
    const auto new_line = [&](int level) {
        if (depth >= 0) {
            out.append(1, '\n').append(2 * static_cast<std::size_t>(level), ' ');
        }
    };
    const bool is_array = value.type() == Value::Type::array;
    if (value.type() == Value::Type::text) {
        write_text(out, value.text());
    } else if (value.type() == Value::Type::real) {
        out += Json(value.real()).dump();
    } else if (value.is_null() || value.type() == Value::Type::boolean) {
        out += value.is_null() ? "null" : value.boolean() ? "true" : "false";
    } else if (!is_array && value.type() != Value::Type::object) {
        out += value.to_string();
    } else {
        out += is_array ? '[' : '{';
        for (std::size_t i = 0; i < value.items().size(); ++i) {
            out += i > 0 ? "," : "";
            new_line(depth + 1);
            if (!is_array) {
                write_text(out, value.names()[i]);
                out += depth >= 0 ? ": " : ":";
            }
            write(out, value.items()[i], depth >= 0 ? depth + 1 : depth);
        }
        if (!value.items().empty()) {
            new_line(depth);
        }
        out += is_array ? ']' : '}';
    }
}

// Builds the Value as the text is parsed, with no tree of the library's in between.
class Builder {
public:
    bool null() { return add({}); }
    bool boolean(bool value) { return add(value); }
    bool number_integer(std::int64_t value) { return add(value); }
    bool number_unsigned(std::uint64_t value) { return add(value); }
    bool number_float(double value, const std::string& /*text*/) { return add(value); }
    bool string(std::string& value) { return add(std::move(value)); }
    bool binary(Json::binary_t& /*value*/) { return add({}); }
    bool start_object(std::size_t /*size*/) { return open(Value::object()); }
    bool start_array(std::size_t /*size*/) { return open(Value::array()); }
    bool end_object() { return end_array(); }
    bool end_array() {
        Value whole = std::move(open_.back().first);
        open_.pop_back();
        return add(std::move(whole));
    }
    bool key(std::string& name) {
        open_.back().second = std::move(name);
        return true;
    }
    static bool parse_error(std::size_t, const std::string&, const Json::exception&) {
        throw Error("the message is not JSON");
    }

    Value result;

private:
    bool open(Value empty) {
        if (open_.size() > deepest_nesting) {
            throw Error("the JSON is nested too deeply");
        }
        open_.emplace_back(std::move(empty), "");
        return true;
    }

    bool add(Value value) {
        if (open_.empty()) {
            result = std::move(value);
        } else if (auto& [parent, name] = open_.back(); parent.type() == Value::Type::array) {
            parent.push(std::move(value));
        } else {
            parent.set(name, std::move(value));
        }
        return true;
    }

    // The arrays and objects that have begun, each with the name of its next field.
    std::vector<std::pair<Value, std::string>> open_;
};

}  // namespace

Value Value::from_json(std::string_view text) {
    Builder builder;
    Json::sax_parse(text, &builder);
    return std::move(builder.result);
}

std::string Value::to_json(bool indented) const {
    std::string text;
    write(text, *this, indented ? 0 : -1);
    return text;
}

}  // namespace manetfwd
