# SPDX-License-Identifier: GPL-2.0-only
# The module's own parsers, built for user space.
enable_language(C)
set(kernel ${PROJECT_SOURCE_DIR}/kernel)
add_library(module_parsers STATIC
  ${kernel}/mcast/parse.c ${kernel}/dff/option.c ${kernel}/lowpan/mesh_header.c)
target_include_directories(module_parsers SYSTEM PUBLIC ../../shim ${kernel})
target_compile_options(module_parsers PRIVATE -Wno-conversion)

manetfwd_fuzzer(module_ip module_parsers)
manetfwd_fuzzer(module_dff module_parsers)
manetfwd_fuzzer(module_lowpan module_parsers)
