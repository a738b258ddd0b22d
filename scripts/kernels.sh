#!/bin/bash
# SPDX-License-Identifier: GPL-2.0-only
# Puts guest kernels into the cache. Nothing is installed on this machine.
#
# Usage: kernels.sh NAME...
#
#   6.12, 6.1, ...   the newest release of that series that apt has whole
#   main, oldest     a link to the newest such series, and to the oldest
#   RELEASE          a copy of the kernel in /lib/modules/RELEASE, with the image $GUEST_IMAGE
#   source           the newest source tree that apt has, or $GUEST_SOURCE
#   debug            built from that
#   uml              User-Mode Linux, likewise
#   newest           built from the newest source in Debian's backports
#   mips, mips-ipv4, arm64, busybox, smcroute, babeld, avahi, wpa_supplicant, hostapd, promtool
#
# $CACHE/kernels/NAME holds vmlinuz, lib/modules/RELEASE, the file "release",
# and "build", which is what KDIR should name.
# Those programs are kept here too, since installing busybox rewrites the
# machine's initramfs, and installing the others starts a daemon.
set -euo pipefail
# shellcheck source=scripts/common.sh
. "$(dirname "$0")/common.sh"
# shellcheck source=scripts/apt.sh
. "$TOP/scripts/apt.sh"

MIPS_CONFIG=$TOP/scripts/guest/mips/kernel.config
UML_CONFIG=$TOP/scripts/guest/uml.config
BACKPORTS=trixie-backports
INSTALLED=${GUEST_MODULES_ROOT:-/lib/modules}

# The modules that a guest has a use for. The rest are most of a kernel, and of depmod's time.
GUEST_MODULES='/kernel/(net|crypto|lib|arch/x86/(crypto|lib)|fs/(9p|netfs|fscache|overlayfs|autofs|configfs)'
GUEST_MODULES+='|drivers/(virtio|ptp|pps|net/(bonding|ieee802154|ipvlan|vxlan|wireguard|wireless/virtual)))/'
GUEST_MODULES+='|/kernel/drivers/net/(wireless/)?[^/]*$'

choices() {
	apt-cache dumpavail | "$TOP/scripts/choose_kernel.py" "$@"
}

# link_headers DIRECTORY RELEASE: the packages expect to stand in /usr/src.
link_headers() {
	sed -i "s| /usr/src/| $1/usr/src/|" "$1/usr/src/linux-headers-$2/Makefile"
	ln -sfn "usr/src/linux-headers-$2" "$1/build"
}

# Unpacking a module and checking its signature takes the emulator a second, at every load.
unwrap_module() {
	local module=${1%.ko*}.ko

	case $1 in
	*.xz) xz -df "$1" ;;
	*.zst) zstd -dfq --rm "$1" ;;
	*.gz) gzip -df "$1" ;;
	esac
	objcopy --remove-section .BTF "$module"
}

# finish_kernel DIRECTORY RELEASE IMAGE...: the first image that exists is the kernel's.
finish_kernel() {
	local dir=$1 release=$2 image

	for image in "${@:3}" ''; do
		[ ! -f "$image" ] || break
	done
	[ -r "$image" ] || die "Linux $release has no image that can be read; name one with GUEST_IMAGE="
	cp "$image" "$dir/vmlinuz"
	find "$dir/lib/modules/$release/" -regextype egrep -name '*.ko*' \
		! -regex ".*($GUEST_MODULES).*" -delete
	export -f unwrap_module
	# shellcheck disable=SC2016 # that shell expands it
	find "$dir/lib/modules/$release/" -name '*.ko*' -print0 |
		xargs -0r -n 50 -P "$JOBS" bash -ec 'for each; do unwrap_module "$each"; done' -
	depmod -b "$dir" "$release"
	echo "$release" >"$dir/release"
}

fetch_packaged() {
	local dir=$1 release

	# Packages have their modules under either name.
	mkdir -p "$dir/usr/lib"
	ln -sfn usr/lib "$dir/lib"
	release=$(unpack_best "$dir" choices kernel "$2")
	link_headers "$dir" "$release"
	finish_kernel "$dir" "$release" "$dir/boot/vmlinuz-$release" "$dir/lib/modules/$release"/vmlinuz*
}

copy_installed() {
	local dir=$1 release=$2 from=$INSTALLED/$2

	[ -d "$from/build" ] || die "$from/build is missing; install the headers of Linux $release"
	mkdir -p "$dir/lib/modules/$release"
	cp -r "$from"/{kernel,modules.order,modules.builtin*} "$dir/lib/modules/$release"
	ln -sfn "$(realpath "$from/build")" "$dir/build"
	finish_kernel "$dir" "$release" "${GUEST_IMAGE:-$from/vmlinuz}" "/boot/vmlinuz-$release"
}

# fetch_program DIRECTORY PACKAGE PATH: without apt, the machine's own must do.
fetch_program() {
	local dir=$1 path=$3 own

	if have_apt; then
		unpack "$dir" "$2"
		[ -e "$dir/bin" ] || ln -sfn usr/bin "$dir/bin"
		return
	fi
	own=$(command -v "${path##*/}.static" || command -v "${path##*/}") || die "install $2"
	[[ $2 != *-static ]] || ! ldd "$own" &>/dev/null || die "$own is not linked statically"
	install -D "$own" "$dir/$path"
}

# Headers and libraries to cross-build against. Kbuild's own programs are this machine's.
fetch_arm64() {
	local dir=$1 kbuild

	(
		local libraries=(lib{fmt,mnl,mbedtls,nl-3,nl-genl-3,tomlplusplus}-dev) shared release

		private_apt "$dir/apt" arm64 deb
		release=$(unpack_best "$dir" choices -a arm64 headers)
		link_headers "$dir" "$release"
		mapfile -t shared < <(apt-cache depends "${libraries[@]}" |
			awk '$1 == "Depends:" && $2 ~ /^lib(fmt|mnl|mbed|nl-|toml)/ && $2 !~ /-dev$/ { print $2 }')
		unpack "$dir" "${libraries[@]}" "${shared[@]}"
	)
	rm -r "$dir/apt"
	kbuild=$(readlink "$dir/build/scripts" | grep -o 'linux-kbuild-[^/]*')
	unpack "$dir" "$kbuild"
	[ ! -d "$dir/lib/aarch64-linux-gnu" ] || cp -a "$dir/lib/aarch64-linux-gnu" "$dir/usr/lib"
}

fetch_source() {
	local dir=$1 name

	have_apt || die "without apt, name a tree of Linux's source with GUEST_SOURCE="
	name=$(unpack_best "$dir/package" choices source)
	# The registers of one graphics driver are a third of the tree.
	tar -C "$dir" --strip-components=1 --exclude='*/drivers/gpu/drm/amd/include' \
		-xf "$dir/package/usr/src/linux-source-$name".tar.*
	rm -r "$dir/package"
}

# configure_kernel DIRECTORY CONFIG: tinyconfig and CONFIG, from $SOURCE. Sets "make" to the
# command for it, and "refused" to the options that Kconfig did not take.
configure_kernel() {
	local dir=$1 config=$2 source=${SOURCE:-$CACHE/kernels/source}

	make=(make -C "$source" O="$dir/build" -j"$JOBS")
	unset MAKEFLAGS
	"${make[@]}" tinyconfig
	(cd "$dir/build" && "$source/scripts/kconfig/merge_config.sh" -m .config "$config")
	"${make[@]}" olddefconfig
	refused=$(grep '^CONFIG_' "$config" | grep -vxFf "$dir/build/.config") || true
	# Options come and go between kernels. A test that needs one of these will say so.
	[ -z "$refused" ] || say "Kconfig refused these options: $refused"
}

# build_kernel DIRECTORY CONFIG IMAGE
build_kernel() {
	local dir=$1 image=$3

	configure_kernel "$dir" "$2"
	! grep -E 'KASAN|UBSAN|KMEMLEAK|PROVE_LOCKING|KUNIT' <<<"$refused" || die "they are its purpose"
	"${make[@]}" "${image##*/}" modules
	"${make[@]}" INSTALL_MOD_PATH="$dir" modules_install
	ln -sfn "build/$image" "$dir/vmlinuz"
	cp "$dir/build/include/config/kernel.release" "$dir/release"
}

# options_of debug|newest: of two lines for one option, the later counts.
options_of() {
	grep -h CONFIG_ "$TOP"/scripts/guest/{base,"$1"}.config | tac |
		awk 'match($0, /CONFIG_[A-Z0-9_]*/) && !seen[substr($0, RSTART, RLENGTH)]++'
}

# build_x86 DIRECTORY debug|newest
build_x86() {
	options_of "$2" >"$1/config"
	ARCH=x86_64 build_kernel "$1" "$1/config" arch/x86/boot/bzImage
}

build_uml() {
	ARCH=um build_kernel "$1" "$UML_CONFIG" vmlinux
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

# provide NAME STAMP LABEL FUNCTION [ARGUMENT...]: an entry counts once it holds its stamp.
# FUNCTION finds whatever an interrupted run for the same stamp has left, and carries on.
provide() {
	local dir=$CACHE/kernels/$1 stamp=$2 label=$3 function=$4
	shift 4

	[ "$(cat "$dir/.stamp" 2>/dev/null)" != "$stamp" ] || return 0
	(
		flock -n 9 || { say "$label, in another process" && flock 9; }
		[ "$(cat "$dir/.stamp" 2>/dev/null)" != "$stamp" ] || exit 0
		[ "$(cat "$dir/.begun" 2>/dev/null)" = "$stamp" ] || rm -rf "$dir"
		mkdir -p "$dir"
		echo "$stamp" >"$dir/.begun"
		with_progress "$label" "$dir.log" "$function" "$dir" "$@"
		mv "$dir/.begun" "$dir/.stamp"
	) 9>"$dir.lock"
}

provide_source() {
	if [ -n "${GUEST_SOURCE:-}" ]; then
		[ -f "$GUEST_SOURCE/Kbuild" ] || die "$GUEST_SOURCE is no tree of Linux's source"
		[ -L "$CACHE/kernels/source" ] || rm -rf "$CACHE/kernels/source"
		ln -sfn "$(realpath "$GUEST_SOURCE")" "$CACHE/kernels/source"
	elif [ ! -L "$CACHE/kernels/source" ]; then
		provide source 1 "Fetching the Linux source" fetch_source
	fi
}

list_series() {
	choices kernel | cut -d ' ' -f 1 | cut -d . -f 1,2 | uniq | grep .
}

# provide_link main|oldest
provide_link() {
	local link=$CACHE/kernels/$1 all series

	[ ! -L "$link" ] || ! "$0" "$(readlink "$link")" || return 0
	have_apt || die "without apt, name a kernel of /lib/modules with GUEST_KERNEL=RELEASE"
	all=$(with_lists list_series) ||
		die "apt has no x86-64 kernel of 6.1 or later with both its image and its headers;" \
			"name one of /lib/modules with GUEST_KERNEL=RELEASE"
	[ "$1" = main ] || all=$(sort -V <<<"$all")
	for series in $all; do
		if "$0" "$series"; then
			ln -sfn "$series" "$link"
			return
		fi
	done
	die "no kernel could be fetched; name one of /lib/modules with GUEST_KERNEL=RELEASE"
}

# The version of the source is part of the stamps, so that the entries follow it.
provide_newest() {
	local package version

	private_apt "$CACHE/backports" amd64 deb "$BACKPORTS"
	read -r _ package < <(choices source) || die "$BACKPORTS has no kernel source"
	version=$(apt-cache show --no-all-versions "$package" | sed -n 's/^Version: //p')
	provide newest-source "$version" "Fetching the source of Linux $version" fetch_source
	SOURCE=$CACHE/kernels/newest-source provide newest "$version $(options_of newest | sha256sum)" \
		"Building Linux $version (once; 20 minutes or more on two cores)" build_x86 newest
}

mkdir -p "$CACHE/kernels"
for name in "$@"; do
	case $name in
	main | oldest) provide_link "$name" ;;
	source) provide_source ;;
	busybox) provide busybox 1 "Fetching busybox" fetch_program busybox-static bin/busybox ;;
	babeld) provide babeld 1 "Fetching babeld" fetch_program babeld usr/sbin/babeld ;;
	wpa_supplicant)
		provide "$name" 1 "Fetching $name" fetch_program wpasupplicant sbin/wpa_supplicant
		;;
	hostapd) provide hostapd 1 "Fetching hostapd" fetch_program hostapd usr/sbin/hostapd ;;
	promtool) provide promtool 1 "Fetching promtool" fetch_program prometheus usr/bin/promtool ;;
	avahi) provide avahi 1 "Fetching avahi" fetch_program avahi-daemon usr/sbin/avahi-daemon ;;
	smcroute) provide smcroute 1 "Fetching smcroute" fetch_program smcroute usr/sbin/smcrouted ;;
	debug)
		provide_source
		provide debug "$(options_of debug | sha256sum)" \
			"Building the debug kernel (once; 10 minutes or more on two cores)" build_x86 debug
		;;
	uml)
		provide_source
		provide uml "$(grep CONFIG_ "$UML_CONFIG" | sha256sum)" \
			"Building User-Mode Linux (once; 6 minutes or more on two cores)" build_uml
		;;
	newest) (provide_newest) ;;
	arm64) provide arm64 1 "Fetching Debian's arm64 headers and libraries" fetch_arm64 ;;
	mips)
		provide_source
		provide mips-userland "$(cat "$TOP"/scripts/{cross,guest/mips/userland}.sh | sha256sum)" \
			"Building programs for the MIPS guest (once)" "$TOP/scripts/guest/mips/userland.sh"
		provide mips "$(sha256sum <"$MIPS_CONFIG")" "Building the MIPS kernel (once)" build_mips
		;;
	mips-ipv4)
		"$0" mips
		provide mips-ipv4 "$(sha256sum <"$MIPS_CONFIG")" "Preparing a kernel without IPv6" \
			prepare_mips_ipv4
		;;
	*)
		if [[ $name =~ ^[0-9]+\.[0-9]+$ ]]; then
			provide "$name" 3 "Fetching Linux $name for the guest" fetch_packaged "$name"
		elif [[ $name =~ ^[0-9][^/]*$ ]] && [ -d "$INSTALLED/$name" ]; then
			provide "$name" "${GUEST_IMAGE:-1}" "Copying Linux $name for the guest" \
				copy_installed "$name"
		else
			die "no guest kernel is called '$name'; choose main, oldest, debug, newest," \
				"a series such as 6.12, or a folder of $INSTALLED"
		fi
		;;
	esac
done
