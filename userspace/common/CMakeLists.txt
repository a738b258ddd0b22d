# SPDX-License-Identifier: GPL-2.0-only
manetfwd_library(common fmt::fmt)
find_package(nlohmann_json 3.9 REQUIRED)
target_link_libraries(mf_common PRIVATE nlohmann_json::nlohmann_json)
set_source_files_properties(version.cpp PROPERTIES
                            COMPILE_DEFINITIONS MANETFWD_VERSION="${PROJECT_VERSION}")
