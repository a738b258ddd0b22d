# SPDX-License-Identifier: GPL-2.0-only
find_library(RAPIDCHECK rapidcheck REQUIRED)
manetfwd_unit_test(rfc5444 mf_nhdp ${RAPIDCHECK})
set_property(SOURCE reference_test.cpp APPEND PROPERTY
             COMPILE_DEFINITIONS SHARED_FOLDER="${PROJECT_SOURCE_DIR}/../shared")
