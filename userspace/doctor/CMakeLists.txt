# SPDX-License-Identifier: GPL-2.0-only
pkg_check_modules(LIBMNL REQUIRED IMPORTED_TARGET GLOBAL libmnl)
manetfwd_library(doctor mf_wifi PkgConfig::LIBMNL)
