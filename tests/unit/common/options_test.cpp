// SPDX-License-Identifier: GPL-2.0-only
#include "common/options.hpp"

#include <gtest/gtest.h>

#include <limits>

#include "common/text.hpp"

namespace manetfwd {
namespace {

using namespace std::chrono_literals;

std::string refusal(Options& options, std::string_view name,
                    const std::vector<std::string>& words) {
    try {
        options.assign(name, words);
    } catch (const Error& error) {
        return error.what();
    }
    return "accepted";
}

TEST(Durations, AreReadInAnyUnitAndCase) {
    EXPECT_EQ(parse_duration("250ms"), 250ms);
    EXPECT_EQ(parse_duration(" 1.5 S "), 1500ms);
    EXPECT_EQ(parse_duration("0.3s"), 300ms);
    EXPECT_EQ(parse_duration("2min"), 120s);
    EXPECT_EQ(parse_duration("1h"), 3600s);
    EXPECT_EQ(parse_duration("0"), 0s);
    for (const char* text : {"", "s", "5", "-1s", "1e3s", "nans", "infs", "1,5s", "1m30s", "2d",
                             "99999999999999999999h"}) {
        EXPECT_FALSE(parse_duration(text)) << text;
    }
}

TEST(Durations, AreWrittenExactly) {
    for (const char* text : {"0s", "7us", "1500us", "250ms", "1500ms", "3600s"}) {
        EXPECT_EQ(format_duration(parse_duration(text).value_or(-1s)), text);
    }
}

TEST(Nearest, PrefersTheNameThatWasMeant) {
    const std::vector<std::string> names{"hash", "hello_interval", "relay", "relay_priority"};
    EXPECT_EQ(nearest("HSAH", names), "hash");
    EXPECT_EQ(nearest("hello", names), "hello_interval");
    EXPECT_EQ(nearest("relay-priority", names), "relay_priority");
    EXPECT_EQ(nearest("relays", names), "relay");
    EXPECT_EQ(nearest("x", {}), "");
}

TEST(Options, BindPlainOptionalAndListVariables) {
    enum class Color { red, green } color = Color::red;
    std::optional<std::uint8_t> limit;
    std::vector<Prefix> prefixes;
    Options options;
    options.add("color", color, syntax::choice({"red", "green"}), "");
    options.add("limit", limit, syntax::integer(1, 255), "");
    options.add("prefixes", prefixes, syntax::prefix(), "");
    EXPECT_EQ(options.show().to_json(), R"({"color":"red","limit":null,"prefixes":[]})");

    options.assign("color", {"GREEN"});
    options.assign("limit", {"255"});
    options.assign("prefixes", {"10.0.0.0/8", "FD00::1"});
    EXPECT_EQ(color, Color::green);
    EXPECT_EQ(options.show().to_json(),
              R"({"color":"green","limit":255,"prefixes":["10.0.0.0/8","fd00::1/128"]})");
}

TEST(Options, ARefusalLeavesTheValue) {
    std::uint8_t limit = 7;
    Options options;
    options.add("limit", limit, syntax::integer(1, 255), "");
    EXPECT_EQ(refusal(options, "limit", {"256"}),
              "limit must be a whole number from 1 to 255, not '256'");
    EXPECT_EQ(refusal(options, "limit", {}), "limit takes one value: a whole number from 1 to 255");
    EXPECT_EQ(refusal(options, "limt", {"1"}), "'limt' is not a known name; did you mean 'limit'?");
    EXPECT_EQ(limit, 7);
}

TEST(Value, KeepsOrderAndEveryBitOfACounter) {
    constexpr auto most = std::numeric_limits<std::uint64_t>::max();
    const std::string text = Value::object({{"z", most}, {"a", -1}, {"r", 0.5}}).to_json();
    EXPECT_EQ(text, R"({"z":18446744073709551615,"a":-1,"r":0.5})");
    const Value value = Value::from_json(text);
    EXPECT_EQ(value["z"].natural(), most);
    EXPECT_EQ(value["a"].integer(), -1);
    EXPECT_EQ(value["a"].natural(), 0U);
    EXPECT_TRUE(value["absent"]["deeper"].is_null());
}

TEST(Value, AChangeLeavesOtherHandlesAlone) {
    Value whole = Value::from_json(R"({"rows":[{"a":1}]})");
    const Value copy = whole;
    Value row = whole["rows"].items().at(0);
    row.set("a", 2);
    row.set("self", row);
    whole.set("rows", whole["rows"].items().at(0));
    EXPECT_EQ(row.to_json(), R"({"a":2,"self":{"a":2}})");
    EXPECT_EQ(whole.to_json(), R"({"rows":{"a":1}})");
    EXPECT_EQ(copy.to_json(), R"({"rows":[{"a":1}]})");
}

TEST(Value, LimitsNestingButNotBracketsInText) {
    const auto nested = [](std::size_t depth) {
        return std::string(depth, '[') + std::string(depth, ']');
    };
    EXPECT_EQ(Value::from_json(nested(33)).to_json(), nested(33));
    EXPECT_THROW(Value::from_json(nested(34)), Error);
    EXPECT_THROW(Value::from_json(R"(["]\\",)" + nested(33) + "]"), Error);
    EXPECT_EQ(Value::from_json(R"("\")" + nested(40) + '"').text(), '"' + nested(40));
    EXPECT_THROW(Value::from_json("{} x"), Error);
}

TEST(Value, AnyNameIsSafeToPrint) {
    const Value name = "a\x1b[2J\xff";
    EXPECT_EQ(name.to_string(), "a\\x1b[2J\xff");
    EXPECT_EQ(name.to_json(), "\"a\\u001b[2J\xef\xbf\xbd\"");
}

}  // namespace
}  // namespace manetfwd
