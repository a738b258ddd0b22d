// SPDX-License-Identifier: GPL-2.0-only
#include "manetd/services/pruning/message_types.hpp"

#include <fmt/core.h>

namespace manetfwd::manetd {

void MessageTypes::describe(Options& options, std::string_view name, std::uint8_t& type,
                            std::string_view help) {
    options.add(name, type, syntax::integer(224, 255), help);
}

void MessageTypes::check(Schema& schema) {
    configured_.clear();
    for (Schema::Table& table : schema.tables()) {
        for (const Option& option : table.options) {
            if (!option.name.ends_with("message_type")) {
                continue;
            }
            const std::string key = table.name + "." + option.name;
            const auto [other, added] = configured_.emplace(option.show().natural(), key);
            if (!added) {
                throw Error(fmt::format("{} and {} are both {}; give each its own message type",
                                        other->second, key, other->first));
            }
        }
    }
}

void MessageTypes::handle(Transport& transport,
                          const std::map<std::uint8_t, Transport::Handler>& handlers) {
    for (const std::uint8_t type : handled_) {
        if (!configured_.contains(type)) {
            transport.handle(type, {});
        }
    }
    handled_.clear();
    for (const auto& [type, handler] : handlers) {
        transport.handle(type, handler);
        handled_.insert(type);
    }
}

}  // namespace manetfwd::manetd
