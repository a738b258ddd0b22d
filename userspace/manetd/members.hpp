// SPDX-License-Identifier: GPL-2.0-only
#pragma once

#include <functional>

#include "manetd/services/relay/relay_service.hpp"
#include "manetd/transport.hpp"
#include "membership/database.hpp"

namespace manetfwd::manetd {

// Who listens at this router: its own sockets, hosts behind its edge interfaces, static joins,
// and a proxy's upstream interface.
class Members : public Service {
public:
    using Observer = std::function<void(const Address& group)>;

    virtual const membership::Database& database() const = 0;
    // Reads this router's own sockets, which are not followed while every group is flooded.
    virtual void refresh() = 0;
    // Called after a group's listeners have changed; an unspecified group stands for its family.
    virtual void on_change(Observer observer) = 0;
};

std::unique_ptr<Members> make_members(Agent& agent, Transport& transport, const RelaySet& relays);

}  // namespace manetfwd::manetd
