// SPDX-License-Identifier: GPL-2.0-only
// Value to and from JSON. The library is slow to compile, so no other file includes it.
#include <nlohmann/json.hpp>

#include "common/error.hpp"
#include "common/value.hpp"

namespace manetfwd {
namespace {

using Json = nlohmann::ordered_json;

constexpr int deepest_nesting = 32;

Json encode(const Value& value) {
    switch (value.type()) {
        case Value::Type::null:
            return nullptr;
        case Value::Type::boolean:
            return value.boolean();
        case Value::Type::natural:
            return value.natural();
        case Value::Type::integer:
            return value.integer();
        case Value::Type::real:
            return value.real();
        case Value::Type::text:
            return value.text();
        case Value::Type::array:
        case Value::Type::object:
            break;
    }
    const bool is_array = value.type() == Value::Type::array;
    Json result = is_array ? Json::array() : Json::object();
    for (std::size_t i = 0; i < value.items().size(); ++i) {
        (is_array ? result[i] : result[value.names()[i]]) = encode(value.items()[i]);
    }
    return result;
}

Value decode(const Json& json) {
    if (json.is_structured()) {
        Value result = json.is_array() ? Value::array() : Value::object();
        for (auto item = json.begin(); item != json.end(); ++item) {
            if (json.is_array()) {
                result.push(decode(*item));
            } else {
                result.set(item.key(), decode(*item));
            }
        }
        return result;
    }
    switch (json.type()) {
        case Json::value_t::boolean:
            return json.get<bool>();
        case Json::value_t::number_unsigned:
            return json.get<std::uint64_t>();
        case Json::value_t::number_integer:
            return json.get<std::int64_t>();
        case Json::value_t::number_float:
            return json.get<double>();
        case Json::value_t::string:
            return json.get<std::string>();
        default:
            return {};
    }
}

}  // namespace

Value Value::from_json(std::string_view text) {
    // The check comes while parsing: the library copies nested values by recursion.
    const auto limit_depth = [](int depth, Json::parse_event_t /*event*/, Json& /*parsed*/) {
        if (depth > deepest_nesting) {
            throw Error("the JSON is nested too deeply");
        }
        return true;
    };
    const Json json = Json::parse(text, limit_depth, false);
    if (json.is_discarded()) {
        throw Error("the message is not JSON");
    }
    return decode(json);
}

std::string Value::to_json(bool indented) const {
    // An interface name need not be UTF-8.
    return encode(*this).dump(indented ? 2 : -1, ' ', false, Json::error_handler_t::replace);
}

}  // namespace manetfwd
