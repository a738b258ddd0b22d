// SPDX-License-Identifier: GPL-2.0-only
// The whole program: each service, after those that it uses.
#include "manetd/agent.hpp"
#include "manetd/members.hpp"
#include "manetd/services/dff.hpp"
#include "manetd/services/link/failure_service.hpp"
#include "manetd/services/link/link_service.hpp"
#include "manetd/services/pruning/parts.hpp"
#include "manetd/services/relay/external_service.hpp"
#include "manetd/services/relay/nhdp_service.hpp"
#include "manetd/services/relay/relay_service.hpp"
#include "manetd/services/survey/service.hpp"

namespace manetfwd::manetd {

void wire(Agent& agent, Services& services) {
    auto& links = services.add(std::make_unique<LinkService>(agent));
    link::Table& table = links.table();
    auto& transport = services.add(make_transport(agent, table));
    auto& nhdp = services.add(std::make_unique<NhdpService>(agent, transport, table));
    services.add(make_failure_service(agent, table, nhdp));
    auto& external = services.add(std::make_unique<ExternalService>(agent, nhdp.settings()));
    auto& relays = services.add(make_relay_set(agent, transport, links, nhdp, external));
    auto& members = services.add(make_members(agent, transport, relays));
    auto& ungating = services.add(std::make_unique<UngatingService>(agent, transport, nhdp));
    const PruningParts pruning{agent, transport, table, nhdp, relays, members, ungating};
    services.add(make_odmrp(pruning));
    services.add(make_elastic(pruning));
    services.add(make_fallback(pruning));
    services.add(make_dff(agent, table, nhdp));
    services.add(make_survey(agent, transport, table, members));
}

}  // namespace manetfwd::manetd
