# SPDX-License-Identifier: GPL-2.0-only
manetfwd_library(odmrp mf_flow mf_rfc5444)
