#!/bin/bash
# SPDX-License-Identifier: GPL-2.0-only
# Sets up, builds, and shows manetview's page for a mesh at work in a guest.
#
# Usage: demo-view.sh [--port PORT]
set -euo pipefail
# shellcheck source=scripts/common.sh
. "$(dirname "$0")/common.sh"

mkdir -p "$TOP/build"
"$TOP/scripts/deps.sh" build guest
"$TOP/scripts/kernels.sh" busybox
kernel=$(kernel_name main)
with_progress "Building the module" "$TOP/build/module.log" "$TOP/scripts/guest.sh" -B -b ''
with_progress "Building manetd and manetview" "$TOP/build/user.log" build_user manetd manetview
say "Booting Linux $kernel in a QEMU guest." \
	"It has no network card: a serial port carries the page."
PYTHONPATH=$TOP/scripts:$TOP/tests/selftests exec /usr/bin/python3 -P -m lab.live "$@"
