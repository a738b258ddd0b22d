// SPDX-License-Identifier: GPL-2.0-only
// The whole program: each service, after those that it uses.
#include "manetd/agent.hpp"
#include "manetd/members.hpp"
#include "manetd/services/dff.hpp"
#include "manetd/services/pruning/parts.hpp"
#include "manetd/services/relay/external_service.hpp"
#include "manetd/services/relay/nhdp_service.hpp"
#include "manetd/services/relay/relay_service.hpp"
#include "manetd/services/survey/service.hpp"

namespace manetfwd::manetd {

void wire(Agent& agent, Services& services) {
    auto& transport = services.add(make_transport(agent));
    auto& nhdp = services.add(std::make_unique<NhdpService>(agent, transport));
    auto& external = services.add(std::make_unique<ExternalService>(agent, nhdp.settings()));
    auto& relays = services.add(make_relay_set(agent, transport, nhdp, external));
    auto& members = services.add(make_members(agent, transport, relays));
    services.add(make_odmrp({agent, transport, nhdp, relays, members}));
    services.add(make_elastic({agent, transport, nhdp, relays, members}));
    services.add(make_dff(agent, nhdp));
    services.add(make_survey(agent, transport, nhdp, members));
}

}  // namespace manetfwd::manetd
