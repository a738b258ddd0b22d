// SPDX-License-Identifier: GPL-2.0-only
#include <fmt/format.h>
#include <net/if.h>

#include <algorithm>
#include <charconv>

#include "common/options.hpp"
#include "common/text.hpp"

namespace manetfwd {

Error bad_value(std::string_view expects, std::string_view text) {
    return Error{fmt::format("must be {}, not {}", expects, quote(text))};
}

namespace syntax {
namespace {

// `read` gives nothing for text that is not valid.
template <typename T, typename Read>
Syntax<T> make(const std::string& expects, Read read) {
    const auto parse = [expects, read](std::string_view text) {
        const std::optional<T> value = read(trimmed(text));
        if (!value) {
            throw bad_value(expects, text);
        }
        return *value;
    };
    if constexpr (std::is_same_v<T, Duration>) {
        return {expects, parse, [](const T& value) { return Value(format_duration(value)); }};
    } else {
        return {expects, parse, [](const T& value) { return Value(value); }};
    }
}

template <typename T>
std::optional<T> read_number(std::string_view text, T least, T most) {
    std::optional<T> value;
    if constexpr (std::is_floating_point_v<T>) {
        value = take_number(text);
    } else {
        const auto [stop, error] =
            std::from_chars(text.data(), text.data() + text.size(), value.emplace());
        text.remove_prefix(static_cast<std::size_t>(stop - text.data()));
        value = error == std::errc{} ? value : std::nullopt;
    }
    return value && text.empty() && *value >= least && *value <= most ? value : std::nullopt;
}

std::optional<Prefix> read_prefix(std::string_view text) {
    const auto prefix = Prefix::parse(text);
    if (prefix && prefix->address != prefix->address.masked(prefix->length)) {
        const Prefix masked{prefix->address.masked(prefix->length), prefix->length};
        throw Error(fmt::format("{} has bits set past its length; did you mean '{}'?", quote(text),
                                masked.to_string()));
    }
    return prefix;
}

}  // namespace

Syntax<bool> boolean() {
    return make<bool>("true or false", [](std::string_view text) -> std::optional<bool> {
        const std::string word = lower_case(text);
        if (word == "true" || word == "yes" || word == "on" || word == "1") {
            return true;
        }
        if (word == "false" || word == "no" || word == "off" || word == "0") {
            return false;
        }
        return std::nullopt;
    });
}

Syntax<std::string> text(std::string expects) {
    const auto parse = [expects](std::string_view text) {
        if (text.find('\0') != std::string_view::npos) {
            throw bad_value(expects, text);
        }
        return std::string(text);
    };
    return {std::move(expects), parse, [](const std::string& value) { return Value(value); }};
}

Syntax<std::int64_t> integer(std::int64_t least, std::int64_t most) {
    return make<std::int64_t>(
        fmt::format("a whole number from {} to {}", least, most),
        [=](std::string_view text) { return read_number(text, least, most); });
}

Syntax<double> real(double least, double most) {
    return make<double>(fmt::format("a number from {} to {}", least, most),
                        [=](std::string_view text) { return read_number(text, least, most); });
}

Syntax<Duration> duration(Duration least, Duration most, Duration step) {
    const std::string expects = fmt::format("a duration with its unit, from {} to {}",
                                            format_duration(least), format_duration(most));
    return make<Duration>(expects, [=](std::string_view text) -> std::optional<Duration> {
        const auto value = parse_duration(text);
        if (!value || *value < least || *value > most) {
            return std::nullopt;
        }
        if (*value % step != Duration::zero()) {
            throw bad_value("a multiple of " + format_duration(step), text);
        }
        return value;
    });
}

Syntax<std::size_t> choice(std::vector<std::string> names) {
    const std::string expects = alternatives(names);
    const auto parse = [names, expects](std::string_view text) {
        const auto found = std::find(names.begin(), names.end(), lower_case(trimmed(text)));
        if (found == names.end()) {
            throw Error(fmt::format("{}; did you mean '{}'?", bad_value(expects, text).what(),
                                    nearest(text, names)));
        }
        return static_cast<std::size_t>(found - names.begin());
    };
    return {expects, parse, [names = std::move(names)](const std::size_t& index) {
                return index < names.size() ? Value(names[index]) : Value(index);
            }};
}

Syntax<Address> ip_address() {
    return make<Address>("an IPv4 or IPv6 address", Address::parse_ip);
}

Syntax<Address> link_address() {
    return make<Address>("a link-layer address such as 02:00:00:00:00:01", Address::parse_link);
}

Syntax<Address> group_address() {
    return make<Address>("a multicast address such as 239.2.3.1 or ff05::1:3",
                         [](std::string_view text) {
                             const auto address = Address::parse_ip(text);
                             return address && address->is_multicast() ? address : std::nullopt;
                         });
}

Syntax<Prefix> prefix() {
    return make<Prefix>("a prefix such as 10.0.0.0/8 or fd00::/64", read_prefix);
}

Syntax<Prefix> group_prefix() {
    return make<Prefix>("a multicast prefix such as 239.2.0.0/16 or ff05::/16",
                        [](std::string_view text) {
                            const auto prefix = read_prefix(text);
                            return prefix && prefix->address.is_multicast() &&
                                           prefix->length >= (prefix->address.is_ipv4() ? 4 : 8)
                                       ? prefix
                                       : std::nullopt;
                        });
}

Syntax<std::string> interface_name(bool wildcard) {
    const std::string expects = fmt::format("an interface name of up to {} bytes{}", IFNAMSIZ - 1,
                                            wildcard ? ", which may end in '*'" : "");
    return make<std::string>(expects, [=](std::string_view name) -> std::optional<std::string> {
        std::string_view stem = name;
        if (wildcard && stem.ends_with('*')) {
            stem.remove_suffix(1);
        }
        const bool clean = std::none_of(stem.begin(), stem.end(), [](unsigned char letter) {
            return letter <= ' ' || letter == 0x7f || letter == '/' || letter == ':' ||
                   letter == '*';
        });
        if (!clean || name.empty() || name.size() >= IFNAMSIZ || name == "." || name == "..") {
            return std::nullopt;
        }
        return std::string(name);
    });
}

}  // namespace syntax
}  // namespace manetfwd
