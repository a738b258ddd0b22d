# SPDX-License-Identifier: GPL-2.0-only
# shellcheck shell=bash
# Paths and messages shared by the set-up scripts.

TOP=$(cd "$(dirname "${BASH_SOURCE[0]}")/.." && pwd)
CACHE=${MANETFWD_CACHE:-${XDG_CACHE_HOME:-$HOME/.cache}/manetfwd}
JOBS=${JOBS:-$(nproc)}
PATH=$PATH:/usr/sbin:/sbin
export TOP CACHE JOBS PATH
export CCACHE_BASEDIR=$TOP CCACHE_NOHASHDIR=1

# Each release, and its commit.
declare -A RELEASES=([0.1.0]=446ae55 [0.2.0]=ff1b36a)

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
	local label=$1 log=$2 start=$SECONDS parent=$BASHPID ticker status
	shift 2

	say "$label"
	while sleep 30 2>&- && kill -0 "$parent" 2>/dev/null; do
		printf '    %4d s  %.70s\n' $((SECONDS - start)) "$(tail -n 1 "$log")" >&2
	done >/dev/null 9>&- &
	ticker=$!
	# In the foreground, where Ctrl-C reaches it, and in no condition, where it would lose -e.
	set +e
	(
		set -e
		"$@"
	) >"$log" 2>&1 </dev/null
	status=$?
	set -e
	kill "$ticker"
	if ((status)); then
		tail -n 40 "$log" >&2
		die "$label failed; the whole log is $log"
	fi
}

# kernel_name NAME: provides that guest kernel, and prints the name of its folder in the cache.
kernel_name() {
	local name=$1

	[ "$name" != main ] || name=${GUEST_KERNEL:-main}
	"$TOP/scripts/kernels.sh" "$name" >&2 && basename "$(realpath "$CACHE/kernels/$name")"
}

# squashfs_bytes FILE: its size in OpenWrt's image, which compresses each 256 KB apart.
squashfs_bytes() {
	split -b 256K --filter='xz --check=crc32 --lzma2=preset=9e,lc=0,lp=2,pb=2' "$1" | wc -c
}

# export_release VERSION FOLDER: that release's tree. Fails if git's history does not reach it.
export_release() {
	git -C "$TOP" cat-file -e "${RELEASES[$1]}" 2>/dev/null && mkdir -p "$2" &&
		git -C "$TOP" archive "${RELEASES[$1]}" | tar -C "$2" -x
}

# record passed|failed|skipped NAME: prints a test's outcome, and counts it for test.sh.
record() {
	echo "$*" | tee -a "${RESULTS:-/dev/null}"
}

# attempt NAME COMMAND...: records the command's outcome as one test.
attempt() {
	if "${@:2}"; then
		record passed "$1"
	else
		record failed "$1"
	fi
}

count() {
	grep -c "^$1 " "$RESULTS" || true
}

# Prints what did not pass, then the totals. Fails if a test did.
summarize() {
	grep -v '^passed ' "$RESULTS" | sort -r || true
	echo "$(count passed) passed, $(count failed) failed, $(count skipped) skipped"
	(($(count failed) == 0))
}

# in_parallel FUNCTION ARGUMENT...: calls it with each, $JOBS at a time. Fails if one does.
in_parallel() {
	local function=$1 argument failures status=0
	shift

	# Not by exit status: bash forgets one when its process ID comes round again.
	failures=$(mktemp)
	for argument in "$@"; do
		while (($(jobs -rp | wc -l) >= JOBS)); do
			sleep 0.1
		done
		{ ("$function" "$argument") || echo "$argument" >>"$failures"; } &
	done
	wait
	[ ! -s "$failures" ] || status=1
	rm "$failures"
	return "$status"
}

# build_modules NAME [VARIABLE=VALUE...]: into build/NAME, for the kernel of that name in the cache.
build_modules() {
	PATH=/usr/lib/ccache:$PATH make -s -C "$TOP" module KDIR="$CACHE/kernels/$1/build" \
		MODULE_DIR="build/$1" KCFLAGS=-Werror CONFIG_DEBUG_INFO_BTF_MODULES= "${@:2}" >&2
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
	configure user -DMANETFWD_TESTS=ON -DMANETFWD_WERROR=ON || return
	# CMake looks for ns-3 and cpp-httplib only when it is run, and they may have been installed since.
	if [ -d /usr/include/ns3 ] && grep -q NS3_WIFI-NOTFOUND "$TOP/build/user/CMakeCache.txt"; then
		cmake "$TOP/build/user" >/dev/null
	fi
	if grep -qx 'HTTPLIB_FOUND:INTERNAL=' "$TOP/build/user/CMakeCache.txt"; then
		cmake "$TOP/build/user" >/dev/null
	fi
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
