# SPDX-License-Identifier: GPL-2.0-only
pkg_check_modules(LIBNL REQUIRED IMPORTED_TARGET GLOBAL libnl-genl-3.0)
manetfwd_library(netlink mf_common PkgConfig::LIBNL)
