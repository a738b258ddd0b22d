#!/bin/bash
# SPDX-License-Identifier: GPL-2.0-only
# Builds each release from git's history, and upgrades from it to this tree.
#
# Usage: test-upgrade.sh [--all]
#
# A live mesh is upgraded from the latest release, or with --all from each.
set -euo pipefail
# shellcheck source=scripts/common.sh
. "$(dirname "$0")/common.sh"

export MANETFWD_RELEASES=$CACHE/releases

# Unoptimised, and with the headers that most files need compiled once.
build_programs() {
	local tree=$1 flags=(-w -D_GLIBCXX_ASSERTIONS -DFMT_SHARED -DFMT_DEPRECATED_HEAVY_CORE)

	printf '#include <%s>\n' algorithm array chrono deque functional map memory optional random set \
		span string variant vector fmt/format.h >"$tree/common.hpp"
	c++ -std=c++20 "${flags[@]}" -x c++-header "$tree/common.hpp"
	cmake -G Ninja -S "$tree" -B "$tree/build" -DCMAKE_BUILD_TYPE=None \
		-DCMAKE_CXX_FLAGS="${flags[*]} -include '$tree/common.hpp'"
	ninja -C "$tree/build" -j"$JOBS" manetd manetctl
	rm "$tree/common.hpp.gch"
	touch "$tree/built"
}

# It exports nothing, so that it can be loaded beside today's.
build_module() {
	local tree=$1

	make -C "$tree" -j"$JOBS" module KDIR="$CACHE/kernels/$kernel/build" MODULE_DIR="build/$kernel" \
		KCFLAGS='-D__DISABLE_EXPORTS -g0' CONFIG_IEEE802154_6LOWPAN= CONFIG_DEBUG_INFO_BTF_MODULES=
	cp "$CACHE/kernels/$kernel/release" "$tree/build/$kernel"
}

mapfile -t live < <(printf '%s\n' "${!RELEASES[@]}" | sort -V)
[ "${1:-}" = --all ] || live=("${live[-1]}")
kernel=$(kernel_name main)
for version in "${!RELEASES[@]}"; do
	tree=$MANETFWD_RELEASES/$version
	if [ ! -f "$tree/built" ]; then
		if ! export_release "$version" "$tree"; then
			record skipped "upgrade: this checkout lacks the history of commit ${RELEASES[$version]}"
			exit
		fi
		with_progress "Building the programs of $version (once)" "$tree.log" build_programs "$tree"
	fi
done
for version in "${live[@]}"; do
	tree=$MANETFWD_RELEASES/$version
	cmp -s "$CACHE/kernels/$kernel/release" "$tree/build/$kernel/release" ||
		with_progress "Building the module of $version (once)" "$tree.log" build_module "$tree"
done
cases=$(IFS=, && echo "${live[*]/#/*.}")
status=0
"$TOP/scripts/unittests.py" upgrade || status=1
"$TOP/scripts/selftest.py" -k main -j "$JOBS" upgrade "upgrade_live:$cases" && exit "$status"
