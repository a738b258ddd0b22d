#!/bin/bash
# SPDX-License-Identifier: GPL-2.0-only
# Puts guest kernels into the cache. Nothing is installed on this machine.
#
# Usage: kernels.sh 6.1|6.12|debug|source|busybox|smcroute...
#
# $CACHE/kernels/NAME holds vmlinuz, lib/modules/RELEASE, the file "release",
# and "build", which is what KDIR should name. "source" is the 6.12 source tree.
# busybox and smcroute are kept here too, since installing the first rewrites
# the machine's initramfs, and installing the second starts a daemon.
set -euo pipefail
# shellcheck source=scripts/common.sh
. "$(dirname "$0")/common.sh"

DEBUG_CONFIG=$TOP/scripts/guest/debug.config

# dependencies PACKAGE PATTERN: what PACKAGE depends on, of the names that match.
dependencies() {
	apt-cache depends "$1" | awk -v pattern="$2" '$1 == "Depends:" && $2 ~ pattern { print $2 }'
}

# unpack DIRECTORY PACKAGE...
unpack() {
	local dir=$1 deb
	shift

	mkdir -p "$dir/debs"
	(cd "$dir/debs" && apt-get -o APT::Sandbox::User="$(id -un)" download "$@")
	for deb in "$dir"/debs/*.deb; do
		dpkg -x "$deb" "$dir"
	done
	rm -r "$dir/debs"
}

fetch_debian() {
	local dir=$1 series=$2 image release headers parts

	image=$(dependencies "linux-image$series-amd64" '^linux-image-')
	[ -n "$image" ] || die "apt knows no linux-image$series-amd64; run apt-get update on Debian 12"
	release=${image#linux-image-}
	headers=linux-headers-$release
	mapfile -t parts < <(dependencies "$headers" '^linux-(headers|kbuild)-')
	unpack "$dir" "$image" "$headers" "${parts[@]}"

	# The packages expect to stand in /usr/src.
	sed -i "s| /usr/src/| $dir/usr/src/|" "$dir/usr/src/$headers/Makefile"
	if [ -d "$dir/usr/lib/modules" ] && [ ! -d "$dir/lib/modules" ]; then
		ln -s usr/lib "$dir/lib"
	fi
	ln -s "usr/src/$headers" "$dir/build"
	ln -s "boot/vmlinuz-$release" "$dir/vmlinuz"
	depmod -b "$dir" "$release"
	echo "$release" >"$dir/release"
}

fetch_source() {
	local dir=$1

	unpack "$dir/package" linux-source-6.12
	tar -C "$dir" --strip-components=1 -xf "$dir"/package/usr/src/linux-source-6.12.tar.xz
	rm -r "$dir/package"
}

build_debug() {
	local dir=$1 source=$CACHE/kernels/source missing
	local make=(make -C "$source" O="$dir/build" ARCH=x86_64 -j"$JOBS")

	unset MAKEFLAGS
	"${make[@]}" tinyconfig
	(cd "$dir/build" && "$source/scripts/kconfig/merge_config.sh" -m .config "$DEBUG_CONFIG")
	"${make[@]}" olddefconfig
	missing=$(grep '^CONFIG_' "$DEBUG_CONFIG" | grep -vxFf "$dir/build/.config") || true
	[ -z "$missing" ] || die "Kconfig refused these options: $missing"
	"${make[@]}" bzImage modules
	"${make[@]}" INSTALL_MOD_PATH="$dir" modules_install
	ln -s build/arch/x86/boot/bzImage "$dir/vmlinuz"
	cp "$dir/build/include/config/kernel.release" "$dir/release"
}

# provide NAME STAMP LABEL FUNCTION [ARGUMENT]: an entry counts once it holds its stamp.
provide() {
	local dir=$CACHE/kernels/$1 stamp=$2 label=$3 function=$4
	shift 4

	mkdir -p "$CACHE/kernels"
	(
		flock 9
		[ "$(cat "$dir/.stamp" 2>/dev/null)" != "$stamp" ] || exit 0
		command -v apt-get >/dev/null || die "$dir is missing, and fetching it takes apt"
		refresh_apt
		rm -rf "$dir"
		mkdir "$dir"
		with_progress "$label" "$dir.log" "$function" "$dir" "$@"
		echo "$stamp" >"$dir/.stamp"
	) 9>"$dir.lock"
}

provide_source() {
	provide source 1 "Fetching the Linux 6.12 source" fetch_source
}

for name in "$@"; do
	case $name in
	6.1) provide 6.1 1 "Fetching Debian's Linux 6.1 for the guest" fetch_debian "" ;;
	6.12) provide 6.12 1 "Fetching Debian's Linux 6.12 for the guest" fetch_debian -6.12 ;;
	source) provide_source ;;
	busybox) provide busybox 1 "Fetching busybox for the guest" unpack busybox-static ;;
	smcroute) provide smcroute 1 "Fetching smcroute for the guest" unpack smcroute ;;
	debug)
		provide_source
		provide debug "$(grep CONFIG_ "$DEBUG_CONFIG" | sha256sum)" \
			"Building the debug kernel (once; about 15 minutes on two cores)" build_debug
		;;
	*) die "no guest kernel is called '$name'; choose 6.1, 6.12 or debug" ;;
	esac
done
