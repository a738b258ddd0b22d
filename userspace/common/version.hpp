// SPDX-License-Identifier: GPL-2.0-only
#pragma once

#include <string_view>

namespace manetfwd {

// The release, from the file VERSION.
std::string_view version();

}  // namespace manetfwd
