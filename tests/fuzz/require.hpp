// SPDX-License-Identifier: GPL-2.0-only
#pragma once

#include <cstdlib>

inline void require(bool condition) {
    if (!condition) {
        std::abort();
    }
}
