# SPDX-License-Identifier: GPL-2.0-only
manetfwd_library(sim mf_common)
