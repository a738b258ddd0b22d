// SPDX-License-Identifier: GPL-2.0-only
#include "common/version.hpp"

namespace manetfwd {

std::string_view version() {
    return MANETFWD_VERSION;
}

}  // namespace manetfwd
