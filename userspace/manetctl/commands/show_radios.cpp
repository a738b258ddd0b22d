// SPDX-License-Identifier: GPL-2.0-only
#include "manetctl/command.hpp"

namespace manetfwd::manetctl {
namespace {

class ShowRadios : public Command {
public:
    int run(Context& context) override {
        context.print("radios", context.ask("radios"),
                      {{"INTERFACE", "interface"},
                       {"RADIO", "radio"},
                       {"DRIVER", "driver"},
                       {"MODE", "mode"},
                       {"MHZ", "frequency_mhz"},
                       {"WIDTH", "width_mhz"},
                       {"FORWARDS", "forwards"},
                       {"BUSY%", "busy_percent"},
                       {"MULTICAST KBIT/S", "multicast_kbps"},
                       {"SOURCE", "rate_source"}},
                      "no manet interface is attached");
        return 0;
    }
};

const Registration<ShowRadios> registration{"show radios",
                                            "List what is known of each manet interface's radio"};

}  // namespace
}  // namespace manetfwd::manetctl
