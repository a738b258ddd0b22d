# SPDX-License-Identifier: GPL-2.0-only
manetfwd_fuzzer(radiotap mf_wifi)
