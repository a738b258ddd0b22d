// SPDX-License-Identifier: GPL-2.0-only
#pragma once

#include <string_view>

namespace manetfwd::view {

// What to do about a finding, in general. The doctor's exact remedies are commands for root, so
// none is ever taken from the air.
std::string_view remedy_for(std::string_view finding);

}  // namespace manetfwd::view
