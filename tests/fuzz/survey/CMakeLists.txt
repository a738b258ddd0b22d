# SPDX-License-Identifier: GPL-2.0-only
manetfwd_fuzzer(survey_message mf_view)
