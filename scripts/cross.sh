# SPDX-License-Identifier: GPL-2.0-only
# shellcheck shell=bash
# Builds the libraries that the programs need, for $HOST with $CROSS_CC and $CROSS_CXX, into
# $ROOT/usr. They come from Debian's source packages, or from $GUEST_SOURCES/PACKAGE.

# shellcheck source=scripts/apt.sh
. "$TOP/scripts/apt.sh"

cross_configure() {
	./configure --host="$HOST" --build="$(gcc -dumpmachine)" --prefix="$ROOT/usr" CC="$CROSS_CC" \
		CFLAGS=-O1 "$@"
}

cmake_install() {
	CC=$CROSS_CC CXX=$CROSS_CXX cmake -G Ninja -B build -DCMAKE_SYSTEM_NAME=Linux \
		-DCMAKE_INSTALL_PREFIX="$ROOT/usr" -DCMAKE_BUILD_TYPE=MinSizeRel "$@"
	ninja -C build -j"$JOBS" install
}

build_libnl3() {
	cross_configure --disable-shared --disable-cli --disable-debug --with-pic
	make lib/libnl-3.la lib/libnl-genl-3.la
	cp lib/.libs/libnl{,-genl}-3.a "$ROOT/usr/lib"
	cp libnl{,-genl}-3.0.pc "$ROOT/usr/lib/pkgconfig"
	mkdir -p "$ROOT/usr/include/libnl3"
	cp -r include/netlink "$ROOT/usr/include/libnl3"
}

build_libmnl() {
	echo '#define HAVE_VISIBILITY_HIDDEN 1' >config.h
	"$CROSS_CC" -O1 -fPIC -I. -Iinclude -c src/*.c
	ar rcs "$ROOT/usr/lib/libmnl.a" ./*.o
	cp -r include/libmnl "$ROOT/usr/include"
	printf 'Name: libmnl\nDescription:\nVersion: 1\nCflags: -I%s\nLibs: -L%s -lmnl\n' \
		"$ROOT/usr/include" "$ROOT/usr/lib" >"$ROOT/usr/lib/pkgconfig/libmnl.pc"
}

build_fmtlib() {
	cmake_install -DFMT_TEST=OFF -DFMT_DOC=OFF
}

build_mbedtls() {
	cmake_install -DENABLE_TESTING=OFF -DENABLE_PROGRAMS=OFF -DMBEDTLS_FATAL_WARNINGS=OFF
}

# cross_build PACKAGE...: each by its function build_PACKAGE.
cross_build() {
	local sources=$ROOT/sources package
	local -x MAKEFLAGS=-j$JOBS

	mkdir -p "$ROOT"/usr/{include,lib/pkgconfig}
	private_apt "$sources" amd64 deb-src
	for package in "$@"; do
		mkdir -p "$sources/$package"
		cd "$sources/$package" || return
		if [ -n "${GUEST_SOURCES:-}" ] && [ -d "$GUEST_SOURCES/$package" ]; then
			cp -a "$GUEST_SOURCES/$package/." .
		elif (cd .. && with_lists apt-get source --download-only --tar-only "$package"); then
			tar --strip-components=1 -xf "$(compgen -G "../${package}_*.orig.tar.*" -X "*.asc")"
		else
			die "apt has no source of $package; name a folder that has it with GUEST_SOURCES="
		fi
		"build_$package"
	done
	rm -rf "$sources"
}
