#!/bin/bash
# SPDX-License-Identifier: GPL-2.0-only
# Sets up and starts the lab. See docs/guides/lab.md, or lab.sh --help.
set -euo pipefail
# shellcheck source=scripts/common.sh
. "$(dirname "$0")/common.sh"

"$TOP/scripts/deps.sh" build guest lab
PYTHONPATH=$TOP/scripts:$TOP/tests/selftests exec /usr/bin/python3 -P -m lab "$@"
