#!/bin/bash
# SPDX-License-Identifier: GPL-2.0-only
# The programs and the unit tests, built against musl, as OpenWrt's are. Debian has no C++ compiler
# for it, so this takes zig's. The guest then runs some of the agent's selftests on them.
set -euo pipefail
# shellcheck source=scripts/common.sh
. "$(dirname "$0")/common.sh"
# shellcheck source=scripts/cross.sh
. "$TOP/scripts/cross.sh"

export RESULTS=$TOP/build/results-musl.txt
HOST=x86_64-linux-musl ROOT=$CACHE/musl
CROSS_CC=$ROOT/cc CROSS_CXX=$ROOT/c++

build_googletest() {
	cmake_install
}

build_rapidcheck() {
	cmake_install
	cp -r extras/gtest/include/rapidcheck "$ROOT/usr/include"
}

build_libraries() {
	local name

	for name in cc c++; do
		printf '#!/bin/sh\nexec zig %s -target %s -fno-sanitize=all "$@"\n' $name $HOST >"$ROOT/$name"
		chmod +x "$ROOT/$name"
	done
	cross_build libnl3 libmnl fmtlib mbedtls googletest rapidcheck
	ln -sf /usr/include/{asio,asio.hpp,CLI,toml++,nlohmann} "$ROOT/usr/include"
	touch "$ROOT/built"
}

# unit_loop needs --wrap, which zig's linker lacks.
unit_tests() {
	built_targets musl unit_ | sed '/^loop$/d; s/^/unit_/'
}

build_programs() {
	# zig's own headers come before any -isystem, and the tests' shim must come before them.
	local flags="-I$TOP/tests/shim -isystem $ROOT/usr/include"

	PKG_CONFIG_LIBDIR=$ROOT/usr/lib/pkgconfig configure musl -DCMAKE_SYSTEM_NAME=Linux \
		-DCMAKE_CXX_COMPILER="$CROSS_CXX" -DCMAKE_CXX_FLAGS="$flags" \
		-DCMAKE_FIND_ROOT_PATH="$ROOT" -DCMAKE_FIND_ROOT_PATH_MODE_LIBRARY=ONLY \
		-DCMAKE_FIND_ROOT_PATH_MODE_PACKAGE=ONLY -DMANETFWD_TESTS=ON
	# shellcheck disable=SC2046 # a word for each
	build musl manetd manetctl mftraffic $(unit_tests)
}

command -v zig >/dev/null || die "this needs zig on the PATH; conda-forge has it"
mkdir -p "$TOP/build" "$ROOT"
: >"$RESULTS"
"$TOP/scripts/deps.sh" build guest debug test
[ -f "$ROOT/built" ] || with_progress "Building libraries for musl (once)" "$ROOT.log" build_libraries
with_progress "Building the programs" "$TOP/build/musl.log" build_programs
for name in $(unit_tests); do
	attempt "$name" "$TOP/build/musl/bin/$name" --gtest_brief=1
done
attempt selftests "$TOP/scripts/selftest.py" -b '' -p "$TOP/build/musl/bin" -j "$JOBS" \
	agent_config authentication members_local pruning_streams survey
summarize
