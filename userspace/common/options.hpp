// SPDX-License-Identifier: GPL-2.0-only
#pragma once

#include <deque>
#include <functional>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "common/address.hpp"
#include "common/error.hpp"
#include "common/time.hpp"
#include "common/value.hpp"

namespace manetfwd {

// How values of one type are read and shown.
template <typename T>
struct Syntax {
    // What is valid, to follow "must be": "a number from 0 to 255".
    std::string expects;
    // Throws Error, whose message follows the option's name: "must be ..., not 'x'".
    std::function<T(std::string_view)> parse;
    // A value that `parse` reads back.
    std::function<Value(const T&)> show;
};

// The Error for a Syntax to throw.
Error bad_value(std::string_view expects, std::string_view text);

namespace syntax {

Syntax<bool> boolean();
Syntax<std::string> text(std::string expects = "text");
Syntax<std::int64_t> integer(std::int64_t least, std::int64_t most);
Syntax<double> real(double least, double most);
// A whole number of `step`s.
Syntax<Duration> duration(Duration least, Duration most,
                          Duration step = std::chrono::milliseconds(1));
// The position of a word in `names`, in any letter case.
Syntax<std::size_t> choice(std::vector<std::string> names);
Syntax<Address> ip_address();
Syntax<Address> link_address();
Syntax<Address> group_address();
// These refuse bits past the prefix length.
Syntax<Prefix> prefix();
Syntax<Prefix> group_prefix();
// A name that Linux could give a device. With `wildcard`, it may end in '*'.
Syntax<std::string> interface_name(bool wildcard = false);

}  // namespace syntax

// A key of the configuration file, or an argument of a command.
struct Option {
    enum class Kind : std::uint8_t { single, flag, list };

    std::string name;  // with underscores; the command line shows dashes
    std::string help;
    std::string expects;
    Kind kind = Kind::single;
    bool is_required = false;
    bool is_positional = false;
    bool is_set = false;
    // Replaces the variable's value; takes one word unless this is a list. Throws Error.
    std::function<void(const std::vector<std::string>&)> assign;
    // The variable's value, which is the default until it is assigned.
    std::function<Value()> show;

    Option& required() {
        is_required = true;
        return *this;
    }
    // On a command line, the value is given without the name.
    Option& positional() {
        is_positional = true;
        return *this;
    }
};

// Binds names to variables, with each one's range and help. A variable's value when it is
// bound is the default. It may be a T, a std::optional<T> or, for a list, a std::vector<T>:
//
//     options.add("hello_interval", hello_interval, syntax::duration(100ms, 60s), "...");
//     options.add("relay", relay, syntax::choice({"cf", "e-cds"}), "...");  // an enum from 0
class Options {
public:
    template <typename Variable, typename T>
    Option& add(std::string_view name, Variable& variable, const Syntax<T>& syntax,
                std::string_view help) {
        Option& option = append(name, syntax.expects, help);
        bind(option, variable, syntax);
        return option;
    }
    // "--NAME" on a command line, true or false in a file.
    Option& flag(std::string_view name, bool& variable, std::string_view help);

    // Throws Error for an unknown name or a bad value. The message starts with the name.
    void assign(std::string_view name, const std::vector<std::string>& words);
    Option* find(std::string_view name);
    std::vector<std::string> names() const;
    // An object with a field for each option.
    Value show() const;

    auto begin() { return options_.begin(); }
    auto end() { return options_.end(); }

private:
    Option& append(std::string_view name, std::string_view expects, std::string_view help);

    template <typename To, typename From>
    static To convert(const From& value) {
        if constexpr (std::is_same_v<From, Duration>) {
            return std::chrono::duration_cast<To>(value);
        } else {
            return static_cast<To>(value);
        }
    }

    template <typename V, typename T>
    static void bind(Option& option, V& variable, const Syntax<T>& syntax) {
        option.assign = [&variable, parse = syntax.parse](const auto& words) {
            variable = convert<V>(parse(words.front()));
        };
        option.show = [&variable, show = syntax.show] { return show(static_cast<T>(variable)); };
    }

    template <typename V, typename T>
    static void bind(Option& option, std::optional<V>& variable, const Syntax<T>& syntax) {
        option.assign = [&variable, parse = syntax.parse](const auto& words) {
            variable = convert<V>(parse(words.front()));
        };
        option.show = [&variable, show = syntax.show] {
            return variable ? show(static_cast<T>(*variable)) : Value();
        };
    }

    template <typename V, typename T>
    static void bind(Option& option, std::vector<V>& variable, const Syntax<T>& syntax) {
        option.kind = Option::Kind::list;
        option.assign = [&variable, parse = syntax.parse](const auto& words) {
            variable.clear();
            for (const std::string& word : words) {
                variable.push_back(convert<V>(parse(word)));
            }
        };
        option.show = [&variable, show = syntax.show] {
            Value items = Value::array();
            for (const V& item : variable) {
                items.push(show(static_cast<T>(item)));
            }
            return items;
        };
    }

    std::deque<Option> options_;
};

}  // namespace manetfwd
