# SPDX-License-Identifier: GPL-2.0-only
manetfwd_library(dff mf_netlink)
