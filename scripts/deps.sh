#!/bin/bash
# SPDX-License-Identifier: GPL-2.0-only
# Installs the packages of these groups of packages.txt, if any are missing.
#
# Usage: deps.sh GROUP...
set -euo pipefail
# shellcheck source=scripts/common.sh
. "$(dirname "$0")/common.sh"

wanted=()
for group in "$@"; do
	words=$(awk -v group="$group" '$1 == group { $1 = ""; printf "%s", $0 }' \
		"$TOP/scripts/packages.txt")
	[ -n "$words" ] || die "scripts/packages.txt has no group '$group'"
	read -ra more <<<"$words"
	wanted+=("${more[@]}")
done

if ! command -v apt-get >/dev/null; then
	[ "${MANETFWD_DEPS:-}" != installed ] || exit 0
	say "This machine has no apt. Install what these Debian packages provide:"
	printf '%s\n' "${wanted[@]}" | sort -u | fmt -w 90 >&2
	say "The guest's kernels come from Debian 12's packages: copy $CACHE from such a machine."
	die "then run this again with MANETFWD_DEPS=installed"
fi

mapfile -t missing < <(comm -23 <(printf '%s\n' "${wanted[@]}" | sort -u) \
	<(dpkg-query -W -f '${db:Status-Status} ${Package}\n' | sed -n 's/^installed //p' | sort -u))
((${#missing[@]})) || exit 0

say "Installing with apt: ${missing[*]}"
refresh_apt
install=(apt-get install --yes --no-install-recommends --no-remove "${missing[@]}")
plan=$("${install[@]}" --simulate) || die "apt cannot install them: $plan"
if grep -E '^Inst linux-image' <<<"$plan" >&2; then
	die "that would install a boot kernel"
fi
with_progress "Running apt-get install" "$CACHE/apt.log" \
	as_root env DEBIAN_FRONTEND=noninteractive "${install[@]}"
