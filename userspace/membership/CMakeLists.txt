# SPDX-License-Identifier: GPL-2.0-only
manetfwd_library(membership mf_common mf_rfc5444)
