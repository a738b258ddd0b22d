// SPDX-License-Identifier: GPL-2.0-only
#include "common/error.hpp"

#include <cerrno>
#include <cstring>

namespace manetfwd {

Error errno_error(const std::string& what) {
    const std::string reason = std::strerror(errno);
    return Error{what + ": " + reason};
}

}  // namespace manetfwd
