#!/bin/bash
# SPDX-License-Identifier: GPL-2.0-only
# Builds the programs of release 0.1.0 from git's history, and tries them and its files on today's.
set -euo pipefail
# shellcheck source=scripts/common.sh
. "$(dirname "$0")/common.sh"

previous=$CACHE/previous

build_previous() {
	cmake -G Ninja -S "$previous" -B "$previous/build" -DCMAKE_BUILD_TYPE=None
	ninja -C "$previous/build" -j"$JOBS" manetd manetctl
	touch "$previous/built"
}

if [ ! -f "$previous/built" ]; then
	if ! export_previous "$previous"; then
		record skipped "upgrade: this checkout lacks the history of commit 446ae55"
		exit
	fi
	with_progress "Building release 0.1.0 (once)" "$previous.log" build_previous
fi
MANETFWD_PREVIOUS=$previous "$TOP/scripts/selftest.py" -k main upgrade
