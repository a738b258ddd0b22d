#!/bin/bash
# SPDX-License-Identifier: GPL-2.0-only
# Installs the packages of these groups of packages.txt, if any are missing.
#
# Usage: deps.sh GROUP...
set -euo pipefail
# shellcheck source=scripts/common.sh
. "$(dirname "$0")/common.sh"
# shellcheck source=scripts/apt.sh
. "$TOP/scripts/apt.sh"

wanted=()
for group in "$@"; do
	words=$(awk -v group="$group" '$1 == group { $1 = ""; printf "%s", $0 }' \
		"$TOP/scripts/packages.txt")
	[ -n "$words" ] || die "scripts/packages.txt has no group '$group'"
	read -ra more <<<"$words"
	wanted+=("${more[@]}")
done

if ! have_apt; then
	[ "${MANETFWD_DEPS:-}" != installed ] || exit 0
	say "This machine has no apt. Install what these Debian packages provide:"
	[[ " $* " != *" guest "* ]] || wanted+=(busybox-static)
	[[ " $* " != *" test "* ]] || wanted+=(smcroute)
	printf '%s\n' "${wanted[@]}" | sort -u | fmt -w 90 >&2
	[[ " $* " == *" guest "* ]] || die "then run this again with MANETFWD_DEPS=installed"
	say "The guest boots a copy of a kernel that is installed here with its headers, 6.1 or later."
	die "then run this again with MANETFWD_DEPS=installed GUEST_KERNEL=RELEASE," \
		"where RELEASE is a folder of /lib/modules"
fi

# What is installed, and the former names that it answers to.
installed() {
	dpkg-query -W -f '${db:Status-Status} ${Package}, ${Provides}\n' | sed -n 's/^installed //p' |
		tr , '\n' | awk '{ print $1 }' | sort -u
}

install_packages() {
	local arguments=(install --yes --fix-broken --no-install-recommends --no-remove "$@") plan

	plan=$(LC_ALL=C apt-get "${arguments[@]}" --simulate) || return 1
	if grep -E '^Inst linux-image' <<<"$plan" >&2; then
		die "that would install a boot kernel"
	fi
	apt_get "${arguments[@]}"
}

mapfile -t missing < <(comm -23 <(printf '%s\n' "${wanted[@]}" | sort -u) <(installed))
((${#missing[@]})) || exit 0

say "Installing with apt: ${missing[*]}"
mkdir -p "$CACHE"
# This waits for any other apt, whose work would be in the plan. What is broken is mended below.
apt_get check -qq || true
with_progress "Running apt-get install" "$CACHE/apt.log" \
	with_lists install_packages "${missing[@]}"
