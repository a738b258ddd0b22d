#!/bin/bash
# SPDX-License-Identifier: GPL-2.0-only
set -euo pipefail
# shellcheck source=scripts/common.sh
. "$(dirname "$0")/common.sh"

usage() {
	cat <<'END'
Usage: fuzz.sh [-s | -t SECONDS] [NAME...]

Builds and runs the libFuzzer targets of tests/fuzz, or those named. A target NAME starts from
the files in tests/fuzz/*/corpus/NAME, and uses tests/fuzz/*/NAME.dict, where they exist.
Logs, and any input that fails, go to build/fuzz/out.

  -t SECONDS  for each target (300). What it learns is kept for the next run.
  -s          the short run of `make test`: a fixed seed, and nothing kept
END
}

seconds=300 short=0
while getopts st:h option; do
	case $option in
	s) short=1 ;;
	t) seconds=$OPTARG ;;
	h) usage && exit ;;
	*) usage >&2 && exit 2 ;;
	esac
done
shift $((OPTIND - 1))

out=$TOP/build/fuzz/out

fuzz() {
	local name=$1 corpus=$CACHE/corpus/$1 options=("-max_total_time=$seconds") path fixed=()

	if ((short)); then
		corpus=$out/$name.corpus options=(-seed=1 -runs=20000 -max_total_time=8)
		rm -rf "$corpus"
	fi
	mkdir -p "$corpus"
	options+=("$corpus")
	for path in "$TOP"/tests/fuzz/*/{"corpus/$name","$name.dict"}; do
		[ ! -d "$path" ] || options+=("$path")
		[ ! -f "$path" ] || options+=("-dict=$path")
	done
	# Clang 14's AddressSanitizer cannot start under the address randomisation of some kernels.
	! setarch -R true 2>/dev/null || fixed=(setarch -R)

	if "${fixed[@]}" "$TOP/build/fuzz/bin/fuzz_$name" -timeout=60 "-artifact_prefix=$out/$name-" \
		"${options[@]}" >"$out/$name.log" 2>&1; then
		record passed "fuzz $name: $(grep '^Done' "$out/$name.log")"
	else
		tail -n 50 "$out/$name.log"
		record failed "fuzz $name"
		return 1
	fi
}

if (($#)); then
	build_fuzzers "${@/#/fuzz_}"
	names=("$@")
else
	build_fuzzers fuzzers
	mapfile -t names < <(built_targets fuzz fuzz_)
fi
mkdir -p "$out"
in_parallel fuzz "${names[@]}"
