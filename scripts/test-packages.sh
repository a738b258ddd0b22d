#!/bin/bash
# SPDX-License-Identifier: GPL-2.0-only
# Builds the Debian packages from a copy of the tree, has lintian judge them and DKMS build the
# modules, and installs and runs the result in a guest. Neither package is installed here.
set -euo pipefail
# shellcheck source=scripts/common.sh
. "$(dirname "$0")/common.sh"

work=$TOP/build/packages
tree=$work/manetfwd
version=$(cat "$TOP/VERSION")

build_packages() {
	rm -rf "$work"
	mkdir -p "$tree"
	tar -C "$TOP" --exclude=./build --exclude=./.git -c . | tar -C "$tree" -x
	cd "$tree"
	PATH=/usr/lib/ccache:$PATH CCACHE_BASEDIR=$tree dpkg-buildpackage -b -uc -us -J"$JOBS"
}

# Unoptimised, since it is only there to be upgraded.
build_previous() {
	cd "$work/previous/manetfwd"
	DEB_BUILD_OPTIONS=noopt DEB_CXXFLAGS_APPEND='-O0 -g0' dpkg-buildpackage -B -uc -us -J"$JOBS"
}

# DKMS is only unpacked, since installing it hooks into this machine's kernel updates. Under a
# made-up kernel version it finds no signing tool, and so makes no key in /var/lib.
build_with_dkms() {
	cd "$work"
	apt-get -o APT::Sandbox::User="$(id -un)" download dkms
	dpkg -x dkms_*.deb root
	dpkg -x "manetfwd-dkms_${version}_all.deb" root
	mkdir -p dkms "$tree/build/$kernel/kernel"
	root/usr/sbin/dkms build "manetfwd/$version" -k guest -j "$JOBS" \
		--dkmstree "$work/dkms" --sourcetree "$work/root/usr/src" \
		--kernelsourcedir "$CACHE/kernels/$kernel/build"
	cp dkms/manetfwd/"$version"/guest/*/module/*.ko "$tree/build/$kernel/kernel"
}

"$TOP/scripts/deps.sh" build guest packages
kernel=$(kernel_name main)
mkdir -p "$TOP/build"
with_progress "Building the packages" "$work.log" build_packages
if export_release 0.1.0 "$work/previous/manetfwd"; then
	with_progress "Building the packages of 0.1.0" "$work-previous.log" build_previous
fi
say "Running lintian"
lintian --allow-root --fail-on error "$work"/*.changes
with_progress "Building the modules with DKMS" "$work-dkms.log" build_with_dkms
"$tree/scripts/selftest.py" -n -p /usr/sbin "$tree/tests/packaging/installed.py"
say "The packages are in $work"
