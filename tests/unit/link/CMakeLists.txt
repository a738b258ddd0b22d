# SPDX-License-Identifier: GPL-2.0-only
manetfwd_unit_test(link mf_link mf_sim)
