# SPDX-License-Identifier: GPL-2.0-only
manetfwd_unit_test(nhdp mf_nhdp mf_sim)
