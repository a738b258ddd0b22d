# SPDX-License-Identifier: GPL-2.0-only
manetfwd_library(nhdp mf_rfc5444)
