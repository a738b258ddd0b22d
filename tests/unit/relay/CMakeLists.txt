# SPDX-License-Identifier: GPL-2.0-only
manetfwd_unit_test(relay mf_relay mf_sim)
# Hundreds of routers go through this file.
set_property(SOURCE mesh.cpp PROPERTY COMPILE_OPTIONS -O1)
