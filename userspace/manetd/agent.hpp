// SPDX-License-Identifier: GPL-2.0-only
#pragma once

#include "manetd/control_server.hpp"
#include "manetd/flow_table.hpp"
#include "manetd/links.hpp"
#include "manetd/module_session.hpp"

namespace manetfwd::manetd {

// What is there before any service. The process keeps CAP_NET_ADMIN, CAP_NET_RAW and
// CAP_NET_BIND_SERVICE.
struct Agent {
    Agent(const Services& services, bool file) : module(loop, services), has_file(file) {}

    Loop loop;
    ControlServer server{loop, [this] { return module.is_late(); }};
    Links links{loop};
    ModuleSession module;
    FlowTable flows{loop, module};
    // With -c, the file is the whole configuration. Without, what manetctl has set stays.
    bool has_file;
};

// Makes every service.
void wire(Agent& agent, Services& services);

}  // namespace manetfwd::manetd
