# SPDX-License-Identifier: GPL-2.0-only
# Commands register themselves, so they are linked as objects.
file(GLOB_RECURSE sources CONFIGURE_DEPENDS *.cpp)

pkg_check_modules(LIBMNL IMPORTED_TARGET libmnl)
if(NOT LIBMNL_FOUND)
  message(STATUS "Without libmnl, manetctl has no doctor")
  list(FILTER sources EXCLUDE REGEX "/manetctl/doctor/")
endif()

add_executable(manetctl ${sources})
target_link_libraries(manetctl PRIVATE mf_flow mf_netlink $<TARGET_NAME_IF_EXISTS:mf_dff>
                      $<TARGET_NAME_IF_EXISTS:PkgConfig::LIBMNL>)
set_source_files_properties(command.cpp commands/flows.cpp
                            PROPERTIES COMPILE_OPTIONS $<$<CONFIG:MinSizeRel>:-O2>)
