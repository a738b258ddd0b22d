#!/bin/bash
# SPDX-License-Identifier: GPL-2.0-only
# What a router gives up for manetfwd, as "make" builds it: flash for the files, and memory on the
# lab's mission "team".
#
# Usage: footprint.sh [flash] [memory]     both by default
set -euo pipefail
# shellcheck source=scripts/common.sh
. "$(dirname "$0")/common.sh"

out=$TOP/build/out/footprint
programs=$TOP/build/tools/bin

row() {
	printf '| %-20s | %9s | %9s | %16s |\n' "$@"
}

# file_row NAME FILE
file_row() {
	row "$1" "$(wc -c <"$2")" "$(xz <"$2" | wc -c)" "$(squashfs_bytes "$2")"
}

flash() {
	local kernel

	kernel=$("$TOP/scripts/guest.sh" -B -b '')
	strip --strip-unneeded -R .BTF -o "$out/manetfwd.ko" "$TOP/build/$kernel/kernel/manetfwd.ko"
	strip -o "$out/manetd" "$programs/manetd"
	row File Bytes 'Under xz' 'In 256 KB blocks'
	row --- --: --: --:
	file_row manetfwd.ko "$out/manetfwd.ko"
	file_row 'manetd and manetctl' "$out/manetd"
}

memory() {
	"$TOP/scripts/deps.sh" lab
	"$TOP/scripts/uml.sh" -B mfair >/dev/null
	PYTHONPATH=$TOP/scripts:$TOP/tests/selftests /usr/bin/python3 -P -m lab.memory \
		team "$programs" "$out"
}

(($#)) || set -- flash memory
for part in "$@"; do
	[[ $part =~ ^(flash|memory)$ ]] || die "there is no part '$part'; name flash or memory"
done
"$TOP/scripts/deps.sh" build guest
make -s -C "$TOP" tools JOBS="$JOBS" >&2
mkdir -p "$out"
for part in "$@"; do
	echo
	"$part"
done
