#!/bin/bash
# SPDX-License-Identifier: GPL-2.0-only
# Sets up, builds, and runs lint and every test.
#
# Usage: test.sh [lint|manuals|unit|fuzz|kunit|selftests|lab|demo]...
set -euo pipefail
# shellcheck source=scripts/common.sh
. "$(dirname "$0")/common.sh"

export RESULTS=$TOP/build/results.txt

set_up() {
	"$TOP/scripts/deps.sh" build guest debug lint fuzz test lab &&
		"$TOP/scripts/kernels.sh" 6.12 6.1 busybox smcroute debug &&
		with_progress "Building the programs" "$TOP/build/user.log" build_user all
}

unit_test() {
	local log=$TOP/build/out/unit_$1.log status=0

	RC_PARAMS=seed=1 timeout 1200 "$TOP/build/user/bin/unit_$1" >"$log" 2>&1 || status=$?
	sed -nE "s/^\[ +(OK|SKIPPED|FAILED) +\] ([^ ,]+).* \([0-9]+ ms\)$/\1 unit $1 \2/p" "$log" |
		sed 's/^OK/passed/; s/^SKIPPED/skipped/; s/^FAILED/failed/' >>"$RESULTS"
	if ((status)); then
		grep -vE '^\[( RUN +| +OK |-+)\]|^$' "$log" | tail -n 100
		return 1
	fi
	echo "unit_$1: $(grep -F '[  PASSED  ]' "$log")"
}

run_stage() {
	local names

	case $1 in
	set-up) set_up ;;
	lint) "$TOP/scripts/lint.py" ;;
	manuals) "$TOP/scripts/manuals.py" --check "$TOP/build/user/bin" && record passed manuals ;;
	unit)
		mapfile -t names < <(built_targets user unit_)
		in_parallel unit_test "${names[@]}"
		;;
	fuzz) "$TOP/scripts/fuzz.sh" -s ;;
	kunit) "$TOP/scripts/kunit.sh" ;;
	selftests) "$TOP/scripts/selftest.py" -k all -j "$((JOBS < 8 ? JOBS : 8))" ;;
	lab) /usr/bin/python3 "$TOP/tests/lab" ;;
	demo) "$TOP/scripts/demo.sh" && record passed demo ;;
	*) die "there is no stage '$1'" ;;
	esac
}

# A stage that fails without naming a test counts as one failure itself.
stage() {
	local start=$SECONDS before status=0

	before=$(count failed)
	say "Stage $1"
	(run_stage "$1") || status=$?
	((status == 0 || $(count failed) > before)) || record failed "stage $1"
	say "Stage $1 took $((SECONDS - start)) s"
	return "$status"
}

(($#)) || set -- lint manuals unit fuzz kunit selftests lab demo
mkdir -p "$TOP/build/out"
: >"$RESULTS"
if stage set-up; then
	for name in "$@"; do
		stage "$name" || true
	done
fi

summarize
