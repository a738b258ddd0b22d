# SPDX-License-Identifier: GPL-2.0-only
# shellcheck shell=bash
# Paths and messages shared by the set-up scripts.

TOP=$(cd "$(dirname "${BASH_SOURCE[0]}")/.." && pwd)
CACHE=${MANETFWD_CACHE:-${XDG_CACHE_HOME:-$HOME/.cache}/manetfwd}
JOBS=${JOBS:-$(nproc)}
PATH=$PATH:/usr/sbin:/sbin
export TOP CACHE JOBS PATH
export CCACHE_BASEDIR=$TOP CCACHE_NOHASHDIR=1

say() {
	printf '==> %s\n' "$*" >&2
}

die() {
	printf 'error: %s\n' "$*" >&2
	exit 1
}

# with_progress LABEL LOG COMMAND...
# Runs COMMAND with its output in LOG, reports that it is alive every 30 s,
# and shows the end of LOG if it fails.
with_progress() {
	local label=$1 log=$2 start=$SECONDS next=30 pid
	shift 2

	say "$label"
	"$@" >"$log" 2>&1 &
	pid=$!
	while kill -0 "$pid" 2>/dev/null; do
		sleep 0.2
		if ((SECONDS - start >= next)); then
			printf '    %4d s  %.70s\n' "$next" "$(tail -n 1 "$log")" >&2
			next=$((next + 30))
		fi
	done
	if ! wait "$pid"; then
		tail -n 40 "$log" >&2
		die "$label failed; the whole log is $log"
	fi
}

as_root() {
	if ((EUID == 0)); then
		"$@"
	else
		sudo "$@"
	fi
}

# Brings apt's lists up to date, unless that was done within the hour.
refresh_apt() {
	mkdir -p "$CACHE"
	[ -z "$(find "$CACHE" -maxdepth 1 -name apt-updated -mmin -60)" ] || return 0
	as_root apt-get update -qq || say "apt-get update failed; going on with the lists at hand"
	touch "$CACHE/apt-updated"
}

# record passed|failed|skipped NAME: prints a test's outcome, and counts it for test.sh.
record() {
	echo "$*" | tee -a "${RESULTS:-/dev/null}"
}

# in_parallel FUNCTION ARGUMENT...: calls it with each, $JOBS at a time. Fails if one does.
in_parallel() {
	local function=$1 argument pids=() pid status=0
	shift

	for argument in "$@"; do
		while (($(jobs -rp | wc -l) >= JOBS)); do
			sleep 0.1
		done
		"$function" "$argument" &
		pids+=($!)
	done
	for pid in "${pids[@]}"; do
		wait "$pid" || status=1
	done
	return "$status"
}

# configure NAME OPTION...: sets up the CMake build in build/NAME, or brings it up to date.
configure() {
	local dir=$TOP/build/$1 log
	shift

	[ -f "$dir/build.ninja" ] ||
		cmake -G Ninja -S "$TOP" -B "$dir" -DCMAKE_CXX_COMPILER_LAUNCHER=ccache "$@" >/dev/null
	log=$(ninja -C "$dir" build.ninja 2>&1) || die "$log"
}

configure_user() {
	configure user -DMANETFWD_TESTS=ON -DMANETFWD_WERROR=ON
}

configure_fuzzers() {
	CC=clang CXX=clang++ configure fuzz -DMANETFWD_FUZZ=ON
}

# build NAME TARGET...
build() {
	ninja -C "$TOP/build/$1" -j"$JOBS" "${@:2}" | sed -u '/^ninja: \(Entering\|no work\)/d' >&2
	return "${PIPESTATUS[0]}"
}

# build_user TARGET...: programs of the test build, in build/user/bin.
build_user() {
	configure_user && build user "$@"
}

build_fuzzers() {
	configure_fuzzers && build fuzz "$@"
}

# built_targets NAME PREFIX: the programs of build/NAME that start with PREFIX, less that.
built_targets() {
	ninja -C "$TOP/build/$1" -t targets all | sed -n "s|^bin/$2\([^:]*\):.*|\1|p"
}
