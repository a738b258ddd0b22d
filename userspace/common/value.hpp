// SPDX-License-Identifier: GPL-2.0-only
#pragma once

#include <chrono>
#include <concepts>
#include <cstdint>
#include <initializer_list>
#include <memory>
#include <nlohmann/json_fwd.hpp>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "common/address.hpp"
#include "common/time.hpp"

namespace manetfwd {

// What manetd reports and manetctl prints: a handle to a node of nlohmann's ordered JSON tree.
// The library is slow to compile, so only value.cpp includes more than its declarations.
//
// Copies, fields and items share the tree until one of them is changed. Asking a value for a type
// that it does not have gives that type's empty value, so a reply from an older or newer agent
// needs no checks before it is read.
class Value {
public:
    struct Field;

    Value() = default;
    Value(bool value);
    Value(double value);
    Value(std::int64_t value);
    Value(std::uint64_t value);
    Value(std::string value);
    Value(std::string_view value) : Value(std::string(value)) {}
    Value(const char* value) : Value(std::string(value)) {}
    Value(const Address& value) : Value(value.to_string()) {}
    Value(const Prefix& value) : Value(value.to_string()) {}
    template <std::integral T>
    Value(T value)
        : Value(std::conditional_t<std::is_signed_v<T>, std::int64_t, std::uint64_t>{value}) {}
    template <typename T>
    Value(const std::optional<T>& value) : Value(value ? Value(*value) : Value()) {}

    // Out of line, which keeps the code of every report small.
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

    bool is_null() const;
    bool boolean() const;
    std::uint64_t natural() const;
    std::int64_t integer() const;
    double real() const;
    std::string text() const;
    // The items of an array, or the values of an object's fields.
    std::vector<Value> items() const;
    // The names of an object's fields, in the order of items().
    std::vector<std::string> names() const;
    // Null if there is no such field.
    Value operator[](std::string_view name) const;

    // For a table cell: "-" for null or an empty array, "yes" or "no", items joined by commas.
    std::string to_string() const;

private:
    using Json = nlohmann::ordered_json;

    static Value holding(Json&& json);
    const Json& json() const;
    Value child(Json& json) const;
    Json release();

    std::shared_ptr<Json> node_;  // none stands for null
};

struct Value::Field {
    std::string_view name;
    mutable Value value;  // so that object() can take it out of its list
};

}  // namespace manetfwd
