# SPDX-License-Identifier: GPL-2.0-only
manetfwd_unit_test(doctor mf_doctor)
target_include_directories(unit_doctor PRIVATE ${PROJECT_SOURCE_DIR}/kernel)
