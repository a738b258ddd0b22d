# SPDX-License-Identifier: GPL-2.0-only
manetfwd_library(common fmt::fmt)
set_source_files_properties(version.cpp PROPERTIES
                            COMPILE_DEFINITIONS MANETFWD_VERSION="${PROJECT_VERSION}")
