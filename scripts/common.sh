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

# build_user TARGET...: programs of the test build, in build/user/bin.
build_user() {
	local dir=$TOP/build/user

	[ -f "$dir/build.ninja" ] ||
		cmake -G Ninja -S "$TOP" -B "$dir" -DMANETFWD_TESTS=ON -DMANETFWD_WERROR=ON \
			-DCMAKE_CXX_COMPILER_LAUNCHER=ccache >/dev/null
	ninja -C "$dir" -j"$JOBS" "$@" | sed -u '/^ninja: \(Entering\|no work\)/d' >&2
}
