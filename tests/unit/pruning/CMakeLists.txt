# SPDX-License-Identifier: GPL-2.0-only
manetfwd_unit_test(pruning mf_odmrp mf_elastic mf_sim)
set_source_files_properties(message_test.cpp PROPERTIES
  COMPILE_DEFINITIONS DEFAULT_SHARED="${PROJECT_SOURCE_DIR}/../shared")
