// SPDX-License-Identifier: GPL-2.0-only
#include "common/value.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <bit>

#include "common/text.hpp"

namespace manetfwd {

Value::Value() = default;
Value::Value(bool value) : type_(Type::boolean), bits_(value ? 1 : 0) {}
Value::Value(double value) : type_(Type::real), bits_(std::bit_cast<std::uint64_t>(value)) {}
Value::Value(std::string value) : type_(Type::text), text_(std::move(value)) {}
Value::Value(const Value& other) = default;
Value::Value(Value&& other) noexcept = default;
Value& Value::operator=(const Value& other) = default;
Value& Value::operator=(Value&& other) noexcept = default;
Value::~Value() = default;

Value Value::object(std::initializer_list<Field> fields) {
    constexpr std::size_t spare_fields = 5;
    Value result = object();
    result.names_.reserve(fields.size() + spare_fields);
    result.items_.reserve(fields.size() + spare_fields);
    for (const Field& field : fields) {
        result.names_.emplace_back(field.name);
        result.items_.push_back(std::move(field.value));
    }
    return result;
}

Value Value::object() {
    Value result;
    result.type_ = Type::object;
    return result;
}

Value Value::array() {
    Value result;
    result.type_ = Type::array;
    return result;
}

Value Value::milliseconds(Duration duration) {
    return std::chrono::duration_cast<std::chrono::milliseconds>(duration).count();
}

void Value::push(Value item) {
    if (type_ != Type::array) {
        *this = array();
    }
    items_.push_back(std::move(item));
}

void Value::set(std::string_view name, Value value) {
    if (type_ != Type::object) {
        *this = object();
    }
    const auto found = std::find(names_.begin(), names_.end(), name);
    if (found != names_.end()) {
        items_[found - names_.begin()] = std::move(value);
        return;
    }
    names_.emplace_back(name);
    items_.push_back(std::move(value));
}

std::uint64_t Value::natural() const {
    return type_ == Type::natural || integer() > 0 ? bits_ : 0;
}

std::int64_t Value::integer() const {
    return type_ == Type::natural || type_ == Type::integer ? static_cast<std::int64_t>(bits_) : 0;
}

double Value::real() const {
    return type_ == Type::real ? std::bit_cast<double>(bits_) : static_cast<double>(integer());
}

const Value& Value::operator[](std::string_view name) const {
    static const Value null;
    const auto found = std::find(names_.begin(), names_.end(), name);
    return found == names_.end() ? null : items_[found - names_.begin()];
}

Value Value::take(std::string_view name) {
    const auto found = std::find(names_.begin(), names_.end(), name);
    return found == names_.end() ? Value() : std::move(items_[found - names_.begin()]);
}

std::string Value::to_string() const {
    switch (type_) {
        case Type::null:
            return "-";
        case Type::boolean:
            return boolean() ? "yes" : "no";
        case Type::natural:
            return std::to_string(natural());
        case Type::integer:
            return std::to_string(integer());
        case Type::real:
            return fmt::format("{:g}", real());
        case Type::text:
            return printable(text_);
        case Type::array:
        case Type::object:
            break;
    }
    std::string result;
    for (std::size_t i = 0; i < items_.size(); ++i) {
        if (type_ == Type::object) {
            result += (i > 0 ? " " : "") + printable(names_[i]) + "=";
        } else if (i > 0) {
            result += items_[i].type_ == Type::object ? ", " : ",";
        }
        result += items_[i].to_string();
    }
    return items_.empty() ? "-" : result;
}

}  // namespace manetfwd
