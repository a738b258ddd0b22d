# SPDX-License-Identifier: GPL-2.0-only
manetfwd_unit_test(loop mf_common)
target_sources(unit_loop PRIVATE ${PROJECT_SOURCE_DIR}/userspace/manetd/loop.cpp
               ${PROJECT_SOURCE_DIR}/userspace/manetd/log.cpp)
target_link_options(unit_loop PRIVATE -Wl,--wrap=clock_gettime)
