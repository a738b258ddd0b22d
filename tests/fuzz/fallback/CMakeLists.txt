# SPDX-License-Identifier: GPL-2.0-only
manetfwd_fuzzer(fallback_message mf_fallback)
