// SPDX-License-Identifier: GPL-2.0-only
// What an operator should be told of the mesh, in sentences.
#pragma once

#include "manetview/model/groups.hpp"
#include "manetview/model/journal.hpp"
#include "manetview/model/pace.hpp"

namespace manetfwd::view {

// The gravest first.
std::vector<Condition> find_conditions(const Topology& topology, const std::vector<Group>& groups,
                                       const Pace& pace);
// Why rounds are rarer than usual; empty if they are not.
std::string explain(const Pace& pace);

}  // namespace manetfwd::view
