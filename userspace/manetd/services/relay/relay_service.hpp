// SPDX-License-Identifier: GPL-2.0-only
#pragma once

#include "manetd/agent.hpp"

namespace manetfwd::manetd {

class ExternalService;
class LinkService;
class NhdpService;
class Transport;

// The relay set in force, whoever elected it.
class RelaySet : public Service {
public:
    // Whether to pass on a flooded message that came from this link-layer address. True under
    // classic flooding, and for an empty address wherever the previous hop would matter. Ask for
    // every copy and forward on the first yes, which is complete under S-MPR too.
    virtual bool relays_for(IfIndex iface, Family family, const Address& link_source) const = 0;
};

std::unique_ptr<RelaySet> make_relay_set(Agent& agent, Transport& transport, LinkService& links,
                                         NhdpService& nhdp, ExternalService& external);

}  // namespace manetfwd::manetd
