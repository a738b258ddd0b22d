# SPDX-License-Identifier: GPL-2.0-only
# shellcheck shell=bash
# What guest.sh needs to know about a 32-bit big-endian MIPS guest. It sees this machine's files,
# but for a /usr of its own.

export GUEST_ROOT=/ GUEST_USR=$CACHE/kernels/mips-userland/usr
export GUEST_BUSYBOX=$GUEST_USR/bin/busybox GUEST_CONSOLE=ttyS0 GUEST_TERMINAL=ttyS1
export CROSS_COMPILE=mips-linux-gnu- GUEST_PRELOAD=(ipv6 bridge)

# The board has one processor, and this kernel no high memory.
# shellcheck disable=SC2034 # they are guest.sh's
cpus=1 memory=256 programs=$TOP/build/mips-user/bin

# Its kernel measures the CPU against the RTC, and does not get through that on a counted clock.
[ -z "${icount:-}" ] || die "the MIPS guest cannot count instructions"

machine_command() {
	printf '%s\n' qemu-system-mips -machine malta -cpu 24Kf
}

machine_build() {
	local dir=$TOP/build/mips-user
	shift

	build_modules mips ARCH=mips MANETFWD_KUNIT=y
	(($# > 0)) || return 0
	[ -f "$dir/build.ninja" ] ||
		PKG_CONFIG_LIBDIR=$GUEST_USR/lib/pkgconfig cmake -G Ninja -S "$TOP" -B "$dir" \
			-DCMAKE_SYSTEM_NAME=Linux -DCMAKE_CXX_COMPILER="${CROSS_COMPILE}g++" \
			-DCMAKE_PREFIX_PATH="$GUEST_USR" -DCMAKE_CXX_COMPILER_LAUNCHER=ccache \
			-DMANETFWD_WERROR=ON >/dev/null
	ninja -C "$dir" -j"$JOBS" "$@" >&2
}
