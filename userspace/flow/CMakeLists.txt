# SPDX-License-Identifier: GPL-2.0-only
manetfwd_library(flow mf_link)
