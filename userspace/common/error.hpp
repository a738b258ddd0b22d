// SPDX-License-Identifier: GPL-2.0-only
#pragma once

#include <stdexcept>
#include <string>

namespace manetfwd {

// A failure for the user to read: one line, "cause; remedy", without a capital or a full stop.
class Error : public std::runtime_error {
public:
    using std::runtime_error::runtime_error;
};

// "WHAT: " and the text of errno.
Error errno_error(const std::string& what);

}  // namespace manetfwd
