// SPDX-License-Identifier: GPL-2.0-only
#pragma once

#include <cstring>

#include "common/bytes.hpp"
#include "fuzz/require.hpp"

extern "C" {
#include <dff/option.h>
#include <lowpan/mesh_header.h>
}

// What an acknowledgement echoes: all but the destination.
inline bool same_packet(const dff_header& one, const dff_header& other) {
    return dff_addr_equal(&one.orig, &other.orig) && one.seq == other.seq &&
           one.flags == other.flags && one.hop_limit == other.hop_limit;
}
