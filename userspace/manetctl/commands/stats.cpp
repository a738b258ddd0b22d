// SPDX-License-Identifier: GPL-2.0-only
#include "manetctl/report.hpp"

namespace manetfwd::manetctl {
namespace {

class Show : public Command {
public:
    void describe(Options& options) override {
        options.flag("nonzero", nonzero_, "Leave out the counters that are zero");
    }

    int run(Context& context) override {
        append(context.module().stats(), "module");
        if (const auto counters = agent_counters(context)) {
            append(*counters, "agent");
        }
        context.print("stats", rows_,
                      {{"COUNTER", "name"}, {"VALUE", "value"}, {"MEANING", "help"}},
                      "Every counter is zero.");
        return 0;
    }

private:
    void append(const std::vector<netlink::Counter>& counters, std::string_view source) {
        for (const netlink::Counter& counter : counters) {
            if (counter.value != 0 || !nonzero_) {
                rows_.push(Value::object({{"name", counter.name},
                                          {"value", counter.value},
                                          {"help", counter.help},
                                          {"source", source}}));
            }
        }
    }

    bool nonzero_ = false;
    Value rows_ = Value::array();
};

const Registration<Show> show{"show stats", "List the counters of the module and the agent"};

}  // namespace
}  // namespace manetfwd::manetctl
