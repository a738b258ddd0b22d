#!/bin/bash
# SPDX-License-Identifier: GPL-2.0-only
# Usage: userland.sh FOLDER
#
# Debian has compilers for big-endian MIPS but no packages. This builds FOLDER/usr, with as much
# as the selftests need, from Debian's source packages.
set -euo pipefail
# shellcheck source=scripts/common.sh
. "$(dirname "$0")/../../common.sh"
# shellcheck source=scripts/cross.sh
. "$TOP/scripts/cross.sh"

ROOT=$1
HOST=mips-linux-gnu
CROSS_CC=$HOST-gcc CROSS_CXX=$HOST-g++
APPLETS=(ASH ASH_BASH_COMPAT ASH_ECHO ASH_PRINTF ASH_TEST BASENAME BASH_IS_ASH BUSYBOX CAT CP
	DMESG ENV FEATURE_INSTALLER FEATURE_MODUTILS_ALIAS FEATURE_MOUNT_FLAGS FEATURE_SH_MATH GREP
	INSMOD INSTALL_NO_USR KILL LFS LN LS MKDIR MODPROBE MOUNT REBOOT RM RMMOD SETSID SLEEP STATIC
	STTY SWITCH_ROOT TRUE UNAME)
PYTHON_MODULES=(array binascii fcntl math mmap resource select _bisect _blake2 _contextvars
	_heapq _json _md5 _opcode _posixsubprocess _random _sha1 _sha256 _sha3 _sha512 _socket _struct)

build_busybox() {
	local name

	make allnoconfig
	for name in "${APPLETS[@]}"; do
		sed -i "s/^# CONFIG_$name is not set/CONFIG_$name=y/" .config
	done
	sed -i -E '/^CONFIG_(BASH_IS_NONE|DEFAULT_MODULES_DIR|DEFAULT_DEPMOD_FILE)=/d' .config
	make oldconfig < <(yes '')
	make CROSS_COMPILE=$HOST- CONFIG_PREFIX="$ROOT/usr" install
}

build_iproute2() {
	CC=$HOST-gcc AR=$HOST-ar PKG_CONFIG=false ./configure
	make SUBDIRS='lib ip tc bridge' HOSTCC=gcc CCOPTS=-O0
	cp ip/ip tc/tc bridge/bridge "$ROOT/usr/sbin"
}

build_ethtool() {
	cross_configure --disable-netlink --disable-pretty-dump --without-bash-completion-dir
	make ethtool
	cp ethtool "$ROOT/usr/sbin"
}

build_libffi() {
	cross_configure --disable-shared --disable-docs
	make install
}

# The interpreter alone; the library that is written in Python is this machine's.
build_python3.11() {
	local name

	PKG_CONFIG=false cross_configure --prefix=/usr --with-build-python=/usr/bin/python3.11 \
		--enable-ipv6 ac_cv_buggy_getaddrinfo=no ac_cv_file__dev_ptmx=no \
		ac_cv_file__dev_ptc=no OPT=-DNDEBUG
	{
		echo '*static*'
		for name in "${PYTHON_MODULES[@]}"; do
			grep -E "^#$name .*\.c" Modules/Setup | cut -c2-
		done
		echo _ctypes _ctypes/{_ctypes,callbacks,callproc,stgdict,cfield}.c \
			"-I$ROOT/usr/include $ROOT/usr/lib/libffi.a"
	} >Modules/Setup.local
	make Makefile
	make python
	cp python "$ROOT/usr/bin/python3"
	cp -a /usr/lib/python3.11 "$ROOT/usr/lib"
	rm -f "$ROOT"/usr/lib/python3.11/lib-dynload/*
}

mkdir -p "$ROOT"/usr/{bin,sbin,lib}
cp -d /usr/$HOST/lib/*.so.* "$ROOT/usr/lib"
cross_build libmnl mbedtls libnl3 fmtlib busybox iproute2 ethtool libffi python3.11
