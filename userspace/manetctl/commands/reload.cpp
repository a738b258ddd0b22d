// SPDX-License-Identifier: GPL-2.0-only
#include "manetctl/command.hpp"

namespace manetfwd::manetctl {
namespace {

// As SIGHUP, but the caller learns whether the file was accepted.
class Reload : public Command {
public:
    int run(Context& context) override {
        context.ask("reload");
        return 0;
    }
};

const Registration<Reload> reload{"reload", "Make manetd read its configuration again"};

}  // namespace
}  // namespace manetfwd::manetctl
