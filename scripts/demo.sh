#!/bin/bash
# SPDX-License-Identifier: GPL-2.0-only
# Sets up, builds, and shows a mesh at work in a guest.
set -euo pipefail
# shellcheck source=scripts/common.sh
. "$(dirname "$0")/common.sh"

mkdir -p "$TOP/build"
"$TOP/scripts/deps.sh" build guest
"$TOP/scripts/kernels.sh" busybox
kernel=$(kernel_name main)
with_progress "Building the module" "$TOP/build/module.log" "$TOP/scripts/guest.sh" -B -b ''
with_progress "Building manetctl and manetd" "$TOP/build/user.log" build_user manetctl manetd
say "Booting Linux $kernel in a QEMU guest." \
	"Its routers are network namespaces on a simulated radio."
"$TOP/scripts/guest.sh" -n -i 0 -t 1800 -o "$TOP/build/out/demo" python3 "$TOP/scripts/demo.py"
