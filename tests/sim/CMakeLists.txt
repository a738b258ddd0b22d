# SPDX-License-Identifier: GPL-2.0-only
manetfwd_library(sim mf_flow)
target_include_directories(mf_sim SYSTEM PUBLIC ../shim ${PROJECT_SOURCE_DIR}/kernel)
# Hundreds of routers go through this file.
set_property(SOURCE module.cpp PROPERTY COMPILE_OPTIONS -O2)
