# SPDX-License-Identifier: GPL-2.0-only
# Commands register themselves, so they are linked as objects.
file(GLOB_RECURSE sources CONFIGURE_DEPENDS *.cpp)
add_library(mf_manetctl OBJECT ${sources})
target_link_libraries(mf_manetctl PUBLIC mf_dff mf_doctor mf_flow mf_survey)
set_source_files_properties(command.cpp commands/flows.cpp
                            PROPERTIES COMPILE_OPTIONS $<$<CONFIG:MinSizeRel>:-O2>)
