# SPDX-License-Identifier: GPL-2.0-only
manetfwd_library(fallback mf_flow mf_rfc5444)
