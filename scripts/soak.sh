#!/bin/bash
# SPDX-License-Identifier: GPL-2.0-only
# Runs tests/soak in User-Mode Linux, whose clock skips idle time.
#
# Usage: soak.sh [HOURS]   (24)
set -euo pipefail
# shellcheck source=scripts/common.sh
. "$(dirname "$0")/common.sh"

out=$TOP/build/out/soak
mkdir -p "$out"
"$TOP/scripts/uml.sh" -B manetd manetctl >/dev/null
say "$out/output.log gets a line for every ten minutes"
"$TOP/scripts/uml.sh" "$out" env "MANETFWD_SOAK_HOURS=${1:-24}" python3 -m lib "$TOP/tests/soak/soak.py"
