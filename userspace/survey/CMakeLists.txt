# SPDX-License-Identifier: GPL-2.0-only
manetfwd_library(survey mf_rfc5444)
