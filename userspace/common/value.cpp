// SPDX-License-Identifier: GPL-2.0-only
#include "common/value.hpp"

#include <fmt/core.h>

#include <nlohmann/json.hpp>

#include "common/error.hpp"
#include "common/text.hpp"

namespace manetfwd {
namespace {

// Arrays and objects, inside the outermost.
constexpr int deepest_nesting = 32;
// Room for set(). The library copies all of an object's fields each time that it grows.
constexpr std::size_t spare_fields = 5;

// The library copies and prints a tree by recursion, and its parser has no limit of its own. Its
// callback could count the depth, but makes an array of objects take quadratic time.
void check_nesting(std::string_view text) {
    int depth = -1;
    bool in_string = false;
    for (std::size_t i = 0; i < text.size(); ++i) {
        const char letter = text[i];
        if (in_string) {
            i += letter == '\\' ? 1 : 0;
        } else if (letter == ']' || letter == '}') {
            --depth;
        } else if ((letter == '[' || letter == '{') && ++depth > deepest_nesting) {
            throw Error("the JSON is nested too deeply");
        }
        in_string ^= letter == '"';
    }
}

}  // namespace

Value::Value(bool value) : Value(holding(value)) {}
Value::Value(double value) : Value(holding(value)) {}
Value::Value(std::int64_t value) : Value(holding(value)) {}
Value::Value(std::uint64_t value) : Value(holding(value)) {}
Value::Value(std::string value) : Value(holding(std::move(value))) {}
Value::Value(const Value& other) = default;
Value::Value(Value&& other) noexcept = default;
Value& Value::operator=(const Value& other) = default;
Value& Value::operator=(Value&& other) noexcept = default;
Value::~Value() = default;

Value Value::holding(Json&& json) {
    Value result;
    result.node_ = std::make_shared<Json>(std::move(json));
    return result;
}

const Value::Json& Value::json() const {
    static const Json null;
    return node_ ? *node_ : null;
}

// A handle to a node below this one, which keeps the whole tree alive.
Value Value::child(Json& json) const {
    Value result;
    result.node_ = {node_, &json};
    return result;
}

// Gives up the node: moved out if no other handle shares its tree, and copied otherwise.
Value::Json Value::release() {
    Json result = node_.use_count() == 1 ? Json(std::move(*node_)) : Json(json());
    node_.reset();
    return result;
}

Value Value::object(std::initializer_list<Field> fields) {
    Value result = object();
    auto& members = result.node_->get_ref<Json::object_t&>();
    members.reserve(fields.size() + spare_fields);
    for (const Field& field : fields) {
        members.emplace_back(field.name, field.value.release());
    }
    return result;
}

Value Value::object() {
    return holding(Json::value_t::object);
}

Value Value::array() {
    return holding(Json::value_t::array);
}

Value Value::milliseconds(Duration duration) {
    return std::chrono::duration_cast<std::chrono::milliseconds>(duration).count();
}

Value Value::from_json(std::string_view text) {
    check_nesting(text);
    Json json = Json::parse(text, nullptr, false);
    if (json.is_discarded()) {
        throw Error("the message is not JSON");
    }
    return holding(std::move(json));
}

std::string Value::to_json(bool indented) const {
    // An interface name need not be UTF-8.
    return json().dump(indented ? 2 : -1, ' ', false, Json::error_handler_t::replace);
}

void Value::push(Value item) {
    Json added = item.release();
    if (node_.use_count() != 1 || !node_->is_array()) {
        *this = json().is_array() ? holding(release()) : array();
    }
    node_->push_back(std::move(added));
}

void Value::set(std::string_view name, Value value) {
    Json added = value.release();
    if (node_.use_count() != 1 || !node_->is_object()) {
        *this = json().is_object() ? holding(release()) : object();
    }
    (*node_)[std::string(name)] = std::move(added);
}

bool Value::is_null() const {
    return json().is_null();
}

bool Value::boolean() const {
    return json().is_boolean() && json().get<bool>();
}

std::uint64_t Value::natural() const {
    return json().is_number_unsigned() || integer() > 0 ? json().get<std::uint64_t>() : 0;
}

std::int64_t Value::integer() const {
    return json().is_number_integer() ? json().get<std::int64_t>() : 0;
}

double Value::real() const {
    return json().is_number() ? json().get<double>() : 0;
}

std::string Value::text() const {
    return json().is_string() ? json().get<std::string>() : "";
}

std::vector<Value> Value::items() const {
    std::vector<Value> result;
    if (json().is_structured()) {
        for (Json& item : *node_) {
            result.push_back(child(item));
        }
    }
    return result;
}

std::vector<std::string> Value::names() const {
    std::vector<std::string> result;
    if (json().is_object()) {
        for (const auto& [name, value] : json().get_ref<const Json::object_t&>()) {
            result.push_back(name);
        }
    }
    return result;
}

Value Value::operator[](std::string_view name) const {
    if (!json().is_object()) {
        return {};
    }
    const auto found = node_->find(std::string(name));
    return found == node_->end() ? Value() : child(*found);
}

std::string Value::to_string() const {
    if (json().is_boolean()) {
        return boolean() ? "yes" : "no";
    }
    if (json().is_number_float()) {
        return fmt::format("{:g}", real());
    }
    if (json().is_number()) {
        return json().is_number_unsigned() ? std::to_string(natural()) : std::to_string(integer());
    }
    if (json().is_string()) {
        return printable(text());
    }
    const std::vector<Value> values = items();
    const std::vector<std::string> labels = names();
    std::string result;
    for (std::size_t i = 0; i < values.size(); ++i) {
        if (json().is_object()) {
            result += (i > 0 ? " " : "") + printable(labels[i]) + "=";
        } else if (i > 0) {
            result += values[i].json().is_object() ? ", " : ",";
        }
        result += values[i].to_string();
    }
    return values.empty() ? "-" : result;
}

}  // namespace manetfwd
