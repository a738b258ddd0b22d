#!/bin/bash
# SPDX-License-Identifier: GPL-2.0-only
# Cross-builds the modules against Debian's arm64 kernel, and the tools against its libraries.
set -euo pipefail
# shellcheck source=scripts/common.sh
. "$(dirname "$0")/common.sh"

export RESULTS=$TOP/build/results-arm64.txt
mkdir -p "$TOP/build"
: >"$RESULTS"

"$TOP/scripts/deps.sh" build arm64
"$TOP/scripts/kernels.sh" arm64
root=$CACHE/kernels/arm64
target=(ARCH=arm64 CROSS_COMPILE=aarch64-linux-gnu-)

# Headers are the same for every architecture, so they are this machine's.
flags="-DCMAKE_SYSTEM_NAME=Linux -DCMAKE_CXX_COMPILER=aarch64-linux-gnu-g++ -DMANETFWD_WERROR=ON"
flags+=" -DCMAKE_PREFIX_PATH=$root/usr"
export PKG_CONFIG_LIBDIR=$root/usr/lib/aarch64-linux-gnu/pkgconfig PKG_CONFIG_SYSROOT_DIR=$root

attempt "build the modules" build_modules arm64 "${target[@]}"
attempt "build the tools" make -s -C "$TOP" tools "${target[@]}" CMAKE_FLAGS="$flags"
summarize
