#!/bin/bash
# SPDX-License-Identifier: GPL-2.0-only
# Builds this checkout's packages in an OpenWrt SDK or buildroot, and prints their sizes and those
# of the libraries that a stock image lacks.
#
# Usage: openwrt.sh FOLDER [ARGUMENT OF MAKE...]
set -euo pipefail
# shellcheck source=scripts/common.sh
. "$(dirname "$0")/common.sh"

OURS=(kmod-manetfwd manetfwd)
LIBRARIES=(libstdcpp libfmt libnl-core libnl-genl)

add_feed() {
	[ -f feeds.conf ] || cp feeds.conf.default feeds.conf
	sed -i '/^src-link manetfwd /d' feeds.conf
	echo "src-link manetfwd $TOP/packaging/openwrt" >>feeds.conf
	./scripts/feeds update manetfwd
	./scripts/feeds install manetfwd
	grep -qs '^CONFIG_PACKAGE_manetfwd=' .config || echo CONFIG_PACKAGE_manetfwd=m >>.config
	make defconfig
}

# A library's name ends in the version of its ABI.
newest_package() {
	find bin -regex ".*/$1[0-9]*_[^/]*\.ipk" -printf '%T@ %p\n' | sort -n | sed -n '$s/^[^ ]* //p'
}

row() {
	printf '| %-14s | %9s | %9s | %9s |\n' "$@"
}

package_row() {
	local file

	file=$(newest_package "$1")
	[ -n "$file" ] || die "there is no .ipk file of $1 under $PWD/bin"
	tar -xzOf "$file" ./data.tar.gz | tar -xzO >"$files"
	row "$1" "$(wc -c <"$file")" "$(wc -c <"$files")" "$(squashfs_bytes "$files")"
}

[ -f "${1:-}/include/package.mk" ] || die "name the folder of an OpenWrt SDK or buildroot"
cd "$1"
[ -f feeds/packages.index ] ||
	die "the recipe needs OpenWrt's own feeds; run './scripts/feeds update -a' in $PWD"
mkdir -p "$TOP/build"
files=$(mktemp)
trap 'rm -f "$files"' EXIT
with_progress "Adding the feed" "$TOP/build/openwrt-feed.log" add_feed
with_progress "Building the packages" "$TOP/build/openwrt.log" \
	make -j"$JOBS" V=s package/manetfwd/compile "${@:2}"
row Bytes .ipk Unpacked 'In image'
row --- --: --: --:
for name in "${OURS[@]}" "${LIBRARIES[@]}"; do
	package_row "$name"
done
