#!/bin/bash
# SPDX-License-Identifier: GPL-2.0-only
# Runs the KUnit suites, which loading a module starts, in a guest.
#
# Usage: kunit.sh [KERNEL]   (debug)
set -euo pipefail
# shellcheck source=scripts/common.sh
. "$(dirname "$0")/common.sh"

kernel=${1:-debug}
out=$TOP/build/out/kunit-$kernel
mkdir -p "$out"

status=0
# shellcheck disable=SC2016 # the guest expands it
"$TOP/scripts/guest.sh" -k "$kernel" -b '' -a kunit.enable=1 -o "$out" sh -ec '
	for module in "$GUEST_MODULES"/extra/*.ko; do modprobe "$(basename "$module" .ko)"; done
	cat /sys/kernel/debug/kunit/*/results' >"$out/ktap.log" || status=$?

# A case is indented once, and its parameters twice. One that was skipped has failed.
cases=0
while read -r outcome name; do
	record "$outcome" "kunit $name"
	cases=$((cases + 1))
	[ "$outcome" = passed ] || status=1
done < <(awk '/^    # Subtest: / { suite = $3 }
	/^    ok / && !/# SKIP/ { print "passed", suite "." $3; next }
	/^    ok / { print "failed", suite "." $3 }
	/^(    )?not ok / { print "failed", suite "." $4 }' "$out/ktap.log")

if ((status || cases == 0)); then
	grep -vE '^ *ok ' "$out/ktap.log" || true
	die "KUnit failed; the kernel's log is $out/dmesg.log"
fi
