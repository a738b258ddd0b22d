// SPDX-License-Identifier: GPL-2.0-only
#include <fmt/core.h>

#include "manetctl/command.hpp"

namespace manetfwd::manetctl {
namespace {

// The filter in words, and the upstream interface's wildcard by name.
Value for_people(Value row) {
    const auto sources = row["sources"].to_string();
    if (row["filter"].text() == "exclude") {
        row.set("sources", row["sources"].items().empty() ? "any" : "all but " + sources);
    }
    if (row["origin"].text() == "upstream") {
        row.set("group", row["group"].text() == "::" ? "all IPv6" : "all IPv4");
    }
    return row;
}

class ShowMembers : public Command {
public:
    int run(Context& context) override {
        const Value reply = context.ask("members");
        if (context.json()) {
            context.print_json(reply);
            return 0;
        }
        Value rows = Value::array();
        for (const auto& row : reply["members"].items()) {
            rows.push(for_people(row));
        }
        context.print("members", rows,
                      {{"GROUP", "group"},
                       {"SOURCES", "sources"},
                       {"INTERFACE", "interface"},
                       {"ORIGIN", "origin"},
                       {"VERSION", "version"},
                       {"ACTIVE", "active"},
                       {"EXPIRES", "expires_ms"}},
                      "No group has a listener here.");
        if (!reply["links"].items().empty()) {
            fmt::print("\n");
            print_table(reply["links"], {{"INTERFACE", "interface"},
                                         {"VERSION", "version"},
                                         {"STATE", "state"},
                                         {"QUERIER", "querier"},
                                         {"GROUPS", "groups"}});
        }
        return 0;
    }
};

const Registration<ShowMembers> registration{"show members",
                                             "List who listens to which group, and the queriers"};

}  // namespace
}  // namespace manetfwd::manetctl
