// SPDX-License-Identifier: GPL-2.0-only
// A small build includes this ahead of every source. libstdc++ still checks each index and each
// optional, but aborts without a message: those name every template argument, and come to 95 KB.
// The library has this form itself, but only for those who build it.
#pragma once

#include <version>

#if defined(__GLIBCXX__) && defined(_GLIBCXX_ASSERTIONS)
#undef __glibcxx_assert
#define __glibcxx_assert(condition)                      \
    do {                                                 \
        if (__builtin_expect(!bool(condition), false)) { \
            __builtin_abort();                           \
        }                                                \
    } while (false)
#endif
