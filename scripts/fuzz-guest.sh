#!/bin/bash
# SPDX-License-Identifier: GPL-2.0-only
# The long form of the selftests that mutate input and stress the module, on the debug kernel.
#
# Usage: fuzz-guest.sh [SEED]
set -euo pipefail
# shellcheck source=scripts/common.sh
. "$(dirname "$0")/common.sh"

export MANETFWD_FUZZ_SEED=${1:-$RANDOM} MANETFWD_FUZZ_EFFORT=20
say "The seed is $MANETFWD_FUZZ_SEED"
"$TOP/scripts/selftest.py" -k debug -j "$JOBS" hardening_{fuzz,frames,stress,faults}
