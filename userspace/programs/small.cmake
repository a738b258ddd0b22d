# SPDX-License-Identifier: GPL-2.0-only
# What makes the programs small for a router's flash. The tests' build does without it, since every
# change would cost it a link of most of a minute.
include(CheckIPOSupported)
check_ipo_supported(RESULT CMAKE_INTERPROCEDURAL_OPTIMIZATION)
if(NOT CMAKE_INTERPROCEDURAL_OPTIMIZATION)
  message(STATUS "The compiler has no link-time optimisation, so manetd will be larger")
endif()

# Exceptions keep the type names and unwinding tables that they need.
add_compile_options(-fno-rtti -fno-asynchronous-unwind-tables
                    "SHELL:-include \"${CMAKE_CURRENT_LIST_DIR}/terse_assertions.hpp\"")
add_link_options(-fno-asynchronous-unwind-tables)

if(CMAKE_CXX_COMPILER_ID STREQUAL GNU)
  # The files built with -O2 need small functions inlined, and little else that makes code grow.
  add_compile_options(-fno-align-functions -fno-align-jumps -fno-align-labels -fno-align-loops
                      -freorder-blocks-algorithm=simple -fno-reorder-blocks-and-partition
                      -fno-tree-vectorize -fno-partial-inlining
                      --param=max-inline-insns-single=15 --param=max-inline-insns-auto=5)
  add_link_options(-flto-partition=one)
endif()
