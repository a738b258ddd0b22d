# SPDX-License-Identifier: GPL-2.0-only
option(MANETFWD_AGENT "Build manetd" ON)
if(NOT MANETFWD_AGENT)
  return()
endif()

# Without its library, toml++ works from its headers alone.
pkg_check_modules(TOML IMPORTED_TARGET tomlplusplus)

file(GLOB_RECURSE sources CONFIGURE_DEPENDS *.cpp)
add_executable(manetd ${sources})
target_link_libraries(manetd PRIVATE mf_dff mf_doctor mf_elastic mf_fallback mf_membership mf_odmrp
                      mf_relay mf_survey $<TARGET_NAME_IF_EXISTS:PkgConfig::TOML>)
