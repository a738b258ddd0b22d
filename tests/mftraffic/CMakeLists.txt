# SPDX-License-Identifier: GPL-2.0-only
find_package(Threads REQUIRED)
file(GLOB sources CONFIGURE_DEPENDS *.cpp)
add_executable(mftraffic ${sources})
target_link_libraries(mftraffic PRIVATE mf_common Threads::Threads)
