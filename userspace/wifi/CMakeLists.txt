# SPDX-License-Identifier: GPL-2.0-only
manetfwd_library(wifi mf_netlink)
