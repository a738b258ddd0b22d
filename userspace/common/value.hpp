// SPDX-License-Identifier: GPL-2.0-only
#pragma once

#include <chrono>
#include <concepts>
#include <cstdint>
#include <initializer_list>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "common/address.hpp"
#include "common/time.hpp"

namespace manetfwd {

// What manetd reports and manetctl prints: the JSON data model, with an object's fields kept
// in order. Asking a value for a type that it does not have gives that type's empty value, so
// a reply from an older or newer agent needs no checks before it is read.
class Value {
public:
    enum class Type : std::uint8_t { null, boolean, natural, integer, real, text, array, object };
    struct Field;

    Value();
    Value(bool value);
    Value(double value);
    Value(std::string value);
    Value(std::string_view value) : Value(std::string(value)) {}
    Value(const char* value) : Value(std::string(value)) {}
    Value(const Address& value) : Value(value.to_string()) {}
    Value(const Prefix& value) : Value(value.to_string()) {}
    template <std::integral T>
    Value(T value) : Value() {
        type_ = std::is_signed_v<T> ? Type::integer : Type::natural;
        bits_ = static_cast<std::uint64_t>(value);
    }
    template <typename T>
    Value(const std::optional<T>& value) : Value(value ? Value(*value) : Value()) {}

    Value(const Value& other);
    Value(Value&& other) noexcept;
    Value& operator=(const Value& other);
    Value& operator=(Value&& other) noexcept;
    ~Value();

    // The names must differ.
    static Value object(std::initializer_list<Field> fields);
    static Value object();
    static Value array();
    template <typename Range>
    static Value array(const Range& items) {
        Value result = array();
        for (const auto& item : items) {
            result.push(item);
        }
        return result;
    }
    // A count of milliseconds, for a field whose name ends in "_ms".
    static Value milliseconds(Duration duration);

    // Throws Error for text that is not JSON, or is nested more than 32 deep.
    static Value from_json(std::string_view text);
    std::string to_json(bool indented = false) const;

    // Appends to an array.
    void push(Value item);
    // Adds a field to an object, or replaces it.
    void set(std::string_view name, Value value);

    Type type() const { return type_; }
    bool is_null() const { return type_ == Type::null; }
    bool boolean() const { return type_ == Type::boolean && bits_ != 0; }
    std::uint64_t natural() const;
    std::int64_t integer() const;
    double real() const;
    const std::string& text() const { return text_; }
    // The items of an array, or the values of an object's fields.
    const std::vector<Value>& items() const { return items_; }
    // The names of an object's fields, in the order of items().
    const std::vector<std::string>& names() const { return names_; }
    // Null if there is no such field.
    const Value& operator[](std::string_view name) const;
    // The same, moved out.
    Value take(std::string_view name);

    // For a table cell: "-" for null or an empty array, "yes" or "no", items joined by commas.
    std::string to_string() const;

private:
    Type type_ = Type::null;
    std::uint64_t bits_ = 0;
    std::string text_;
    std::vector<std::string> names_;
    std::vector<Value> items_;
};

struct Value::Field {
    std::string_view name;
    mutable Value value;  // so that object() can take it out of its list
};

}  // namespace manetfwd
