// SPDX-License-Identifier: GPL-2.0-only
#include <fmt/core.h>

#include "manetctl/report.hpp"

namespace manetfwd::manetctl {
namespace {

class Add : public Command {
public:
    void describe(Options& options) override { netlink::describe(options, policy_); }

    int run(Context& context) override {
        netlink::check(policy_);
        context.module().add_group(policy_);
        if (const auto why = netlink::why_ineffective(policy_)) {
            context.notice(*why);
        }
        if (netlink::is_gated(policy_.mode) && context.module().lease().time_left.count() == 0) {
            context.notice(fmt::format("{} needs manetd; these groups are flooded until it runs",
                                       to_string(policy_.mode)));
        }
        return 0;
    }

private:
    netlink::GroupPolicy policy_;
};

class Del : public Command {
public:
    void describe(Options& options) override {
        options.add("prefix", prefix_, syntax::group_prefix(), "The policy's groups")
            .required()
            .positional();
        options.add("source", source_, syntax::prefix(), "The policy's senders, if it names any");
    }

    int run(Context& context) override {
        if (!context.module().remove_group(prefix_, source_)) {
            throw Error(fmt::format("no policy is for {} from {}; see 'manetctl show groups'",
                                    prefix_.to_string(),
                                    source_ ? source_->to_string() : "any source"));
        }
        return 0;
    }

private:
    Prefix prefix_;
    std::optional<Prefix> source_;
};

class Show : public Command {
public:
    int run(Context& context) override {
        const std::vector<Column> columns{
            {"PREFIX", "prefix"}, {"SOURCE", "source"}, {"MODE", "mode"}, {"OPTIONS", "options"}};
        const Value usual = report(netlink::GroupPolicy());
        Value rows = Value::array();
        for (const netlink::GroupPolicy& policy : context.module().groups()) {
            Value row = report(policy);
            if (!context.json()) {
                row.set("options", unusual_fields(row, usual, columns));
            }
            rows.push(std::move(row));
        }
        context.print("groups", rows, columns, "No policies: every group is flooded.");
        return 0;
    }
};

const Registration<Add> add{"group add", "Set how a range of groups is forwarded"};
const Registration<Del> del{"group del", "Remove a group policy"};
const Registration<Show> show{"show groups", "List the group policies"};

}  // namespace
}  // namespace manetfwd::manetctl
