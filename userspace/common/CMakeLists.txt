# SPDX-License-Identifier: GPL-2.0-only
manetfwd_library(common fmt::fmt)
set_source_files_properties(version.cpp PROPERTIES
                            COMPILE_DEFINITIONS MANETFWD_VERSION="${PROJECT_VERSION}")
# No packet or message goes through the JSON library, and optimising it for speed costs 37 KB.
set_source_files_properties(value.cpp PROPERTIES COMPILE_OPTIONS $<$<CONFIG:MinSizeRel>:-Os>)
