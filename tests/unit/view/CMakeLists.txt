# SPDX-License-Identifier: GPL-2.0-only
manetfwd_unit_test(view mf_view)
