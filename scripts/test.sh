#!/bin/bash
# SPDX-License-Identifier: GPL-2.0-only
# Sets up, builds, and runs stages of the tests.
#
# Usage: test.sh [STAGE...]   by default those of `make test`
#        test.sh --rest       those that `make test-all` adds; the totals carry on
set -euo pipefail
# shellcheck source=scripts/common.sh
. "$(dirname "$0")/common.sh"

export RESULTS=$TOP/build/results.txt

FIRST=(manuals unit selftests)
REST=(setup fuzz small recipes upgrade oldest lab demo browser lint kunit debug)
# Each stage's groups in packages.txt, beside "build" and "guest".
declare -A NEEDS=([manuals]='' [unit]='' [selftests]=test [setup]='' [lint]='debug lint fuzz radio'
	[fuzz]=fuzz [kunit]=debug [oldest]=test [debug]='debug test' [lab]='lab debug radio' [demo]=''
	[newest]='debug test' [small]='' [recipes]=recipes [upgrade]='' [browser]=browser)

# Fetching a kernel leaves a CPU idle, so the compiler starts beside it.
set_up() {
	local groups=() name status=0

	for name in "${stages[@]}"; do
		read -ra groups <<<"${groups[*]} ${NEEDS[$name]}"
	done
	"$TOP/scripts/deps.sh" build guest "${groups[@]}" || return
	{ "$TOP/scripts/kernels.sh" busybox smcroute && kernel_name main >/dev/null; } &
	(with_progress "Building the programs" "$TOP/build/user.log" build_user all) || status=1
	wait $! && return "$status"
}

# The stages before those that need it leave a CPU idle now and then. Should this fail,
# they try again, and say why.
start_debug_kernel() {
	set -m
	nice -n 19 "$TOP/scripts/kernels.sh" debug &>/dev/null </dev/null &
	set +m
	# shellcheck disable=SC2064 # this one, and no later one
	trap "kill -- -$! 2>/dev/null || true" EXIT
}

selftests() {
	"$TOP/scripts/selftest.py" -k "$1" -j "$((JOBS < 8 ? JOBS : 8))"
}

oldest() {
	local oldest main

	oldest=$(kernel_name oldest) && main=$(kernel_name main) || return
	if [ "$oldest" = "$main" ]; then
		record skipped "selftests on an older kernel: apt has only Linux $main"
	else
		selftests oldest
	fi
}

small() {
	build_modules "$(kernel_name main)" MODULE_DIR=build/small MANETFWD_DFF=n &&
		"$TOP/scripts/selftest.py" -k main without_dff
}

recipes() {
	"$TOP/scripts/kernels.sh" babeld avahi wpa_supplicant hostapd &&
		"$TOP/scripts/selftest.py" -k main recipes radio_guide team_guide batman_guide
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
	selftests) selftests main ;;
	small | oldest | recipes) "$1" ;;
	upgrade) "$TOP/scripts/test-upgrade.sh" ;;
	debug) selftests debug ;;
	newest) "$TOP/scripts/kunit.sh" newest && selftests newest ;;
	lab | setup) "$TOP/scripts/unittests.py" "$1" ;;
	browser) "$TOP/scripts/kernels.sh" promtool && "$TOP/scripts/unittests.py" browser ;;
	demo) "$TOP/scripts/demo.sh" && record passed demo ;;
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

mkdir -p "$TOP/build/out"
if [ "${1:-}" = --rest ]; then
	stages=("${REST[@]}")
	touch "$RESULTS"
else
	stages=("$@")
	(($#)) || stages=("${FIRST[@]}")
	: >"$RESULTS"
fi
for name in "${stages[@]}"; do
	[[ -v NEEDS[$name] ]] || die "there is no stage '$name'; there are ${FIRST[*]} ${REST[*]} newest"
done
if stage set-up; then
	[ "${1:-}" != --rest ] || start_debug_kernel
	for name in "${stages[@]}"; do
		stage "$name" || true
	done
fi

summarize
