# SPDX-License-Identifier: GPL-2.0-only
option(MANETFWD_AGENT "Build manetd" ON)
if(NOT MANETFWD_AGENT)
  return()
endif()

# Without its library, toml++ works from its headers alone.
pkg_check_modules(TOML IMPORTED_TARGET GLOBAL tomlplusplus)
if(NOT TOML_FOUND)
  set_source_files_properties(config/reader.cpp PROPERTIES
                              COMPILE_DEFINITIONS TOML_ENABLE_FORMATTERS=0)
endif()

file(GLOB_RECURSE sources CONFIGURE_DEPENDS *.cpp)
add_library(mf_manetd OBJECT ${sources})
target_link_libraries(mf_manetd PUBLIC mf_dff mf_doctor mf_elastic mf_fallback mf_membership
                      mf_odmrp mf_relay mf_survey $<TARGET_NAME_IF_EXISTS:PkgConfig::TOML>)
