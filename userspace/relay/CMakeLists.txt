# SPDX-License-Identifier: GPL-2.0-only
manetfwd_library(relay mf_link)
