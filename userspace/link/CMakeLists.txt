# SPDX-License-Identifier: GPL-2.0-only
manetfwd_library(link mf_nhdp)
