#!/bin/bash
# SPDX-License-Identifier: GPL-2.0-only
# Puts guest kernels into the cache. Nothing is installed on this machine.
#
# Usage: kernels.sh 6.1|6.12|debug|mips|mips-ipv4|arm64|source|busybox|smcroute...
#
# $CACHE/kernels/NAME holds vmlinuz, lib/modules/RELEASE, the file "release",
# and "build", which is what KDIR should name. "source" is the 6.12 source tree.
# busybox and smcroute are kept here too, since installing the first rewrites
# the machine's initramfs, and installing the second starts a daemon.
set -euo pipefail
# shellcheck source=scripts/common.sh
. "$(dirname "$0")/common.sh"

DEBUG_CONFIG=$TOP/scripts/guest/debug.config
MIPS_CONFIG=$TOP/scripts/guest/mips/kernel.config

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

# Headers and libraries to cross-build against. Kbuild's own programs are this machine's.
fetch_arm64() {
	local dir=$1 headers common kbuild

	(
		private_apt "$dir/apt" deb arm64
		headers=$(dependencies linux-headers-6.12-arm64 '^linux-headers-')
		common=$(dependencies "$headers" '^linux-headers-')
		unpack "$dir" "$headers" "$common" libfmt{9,-dev} libmnl{0,-dev} libmbedcrypto7 \
			libmbedtls-dev libnl-{,genl-}3-{200,dev} libtomlplusplus{3,-dev}
		sed -i "s| /usr/src/| $dir/usr/src/|" "$dir/usr/src/$headers/Makefile"
		ln -s "usr/src/$headers" "$dir/build"
	)
	rm -r "$dir/apt"
	kbuild=$(readlink "$dir/build/scripts" | grep -o 'linux-kbuild-[^/]*')
	unpack "$dir" "$kbuild"
	cp -a "$dir/lib/aarch64-linux-gnu" "$dir/usr/lib"
}

fetch_source() {
	local dir=$1

	unpack "$dir/package" linux-source-6.12
	tar -C "$dir" --strip-components=1 -xf "$dir"/package/usr/src/linux-source-6.12.tar.xz
	rm -r "$dir/package"
}

# configure_kernel DIRECTORY CONFIG: tinyconfig and CONFIG. Sets "make" to the command for it.
configure_kernel() {
	local dir=$1 config=$2 source=$CACHE/kernels/source missing

	make=(make -C "$source" O="$dir/build" -j"$JOBS")
	unset MAKEFLAGS
	"${make[@]}" tinyconfig
	(cd "$dir/build" && "$source/scripts/kconfig/merge_config.sh" -m .config "$config")
	"${make[@]}" olddefconfig
	missing=$(grep '^CONFIG_' "$config" | grep -vxFf "$dir/build/.config") || true
	[ -z "$missing" ] || die "Kconfig refused these options: $missing"
}

# build_kernel DIRECTORY CONFIG IMAGE
build_kernel() {
	local dir=$1 image=$3

	configure_kernel "$dir" "$2"
	"${make[@]}" "${image##*/}" modules
	"${make[@]}" INSTALL_MOD_PATH="$dir" modules_install
	ln -s "build/$image" "$dir/vmlinuz"
	cp "$dir/build/include/config/kernel.release" "$dir/release"
}

build_debug() {
	ARCH=x86_64 build_kernel "$1" "$DEBUG_CONFIG" arch/x86/boot/bzImage
}

build_mips() {
	ARCH=mips CROSS_COMPILE=mips-linux-gnu- build_kernel "$1" "$MIPS_CONFIG" vmlinux
}

# Headers only. The MIPS kernel has IPv6 as a module, so its own exports will do.
prepare_mips_ipv4() {
	local dir=$1
	local -x ARCH=mips CROSS_COMPILE=mips-linux-gnu-

	grep -v '^CONFIG_IPV6' "$MIPS_CONFIG" >"$dir/config"
	echo '# CONFIG_IPV6 is not set' >>"$dir/config"
	configure_kernel "$dir" "$dir/config"
	"${make[@]}" modules_prepare
	awk '$3 == "vmlinux"' "$CACHE/kernels/mips/build/Module.symvers" >"$dir/build/Module.symvers"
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
	arm64) provide arm64 1 "Fetching Debian's arm64 headers and libraries" fetch_arm64 ;;
	mips)
		provide_source
		provide mips-userland "$(sha256sum <"$TOP/scripts/guest/mips/userland.sh")" \
			"Building programs for the MIPS guest (once)" "$TOP/scripts/guest/mips/userland.sh"
		provide mips "$(sha256sum <"$MIPS_CONFIG")" "Building the MIPS kernel (once)" build_mips
		;;
	mips-ipv4)
		"$0" mips
		provide mips-ipv4 "$(sha256sum <"$MIPS_CONFIG")" "Preparing a kernel without IPv6" \
			prepare_mips_ipv4
		;;
	*) die "no guest kernel is called '$name'; choose 6.1, 6.12 or debug" ;;
	esac
done
