// SPDX-License-Identifier: GPL-2.0-only
// relay = "external": takes the relay state from nrlsmf's control socket and from manetctl.
#pragma once

#include "common/fd.hpp"
#include "manetd/agent.hpp"
#include "manetd/services/relay/settings.hpp"
#include "relay/external.hpp"

namespace manetfwd::manetd {

class ExternalService : public Service {
public:
    ExternalService(Agent& agent, const ElectionSettings& election);
    ~ExternalService() override { close(); }

    void describe(Schema& schema) override;
    void apply() override;
    void on_config() override {}
    void on_lease() override {}
    void counters(std::vector<netlink::Counter>& counters) const override;
    void problems(std::vector<Problem>& problems) const override;

    const relay::External& state() const { return state_; }
    // Called when the state's rules may have changed.
    void on_change(Handler listener) { listener_ = std::move(listener); }

private:
    struct Settings {
        // A name in /tmp, or an absolute path.
        std::string socket = "nrlsmf";
        std::string controller = "nrlolsr";
        Duration lifetime{};
    };

    void open();
    void close();
    void receive();
    void execute(const relay::Command& command);
    Value answer(const Value& arguments);
    void probe();
    void changed();

    Agent& agent_;
    const ElectionSettings& election_;
    Settings pending_;
    Settings settings_;
    bool enabled_ = false;
    bool first_apply_ = true;
    relay::External state_;
    Handler listener_;

    Fd fd_;
    std::optional<Watch> watch_;
    std::string path_;
    std::string failure_;  // why the socket is not open
    std::string controller_;
    bool controller_alive_ = false;
    Timer state_timer_;
    Timer probe_timer_;

    std::uint64_t commands_ = 0;
    std::uint64_t bad_commands_ = 0;
    std::uint64_t refused_ = 0;
};

}  // namespace manetfwd::manetd
