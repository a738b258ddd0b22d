# SPDX-License-Identifier: GPL-2.0-only
manetfwd_library(elastic mf_flow mf_rfc5444)
