# SPDX-License-Identifier: GPL-2.0-only
option(MANETFWD_AGENT "Build manetd" ON)
if(NOT MANETFWD_AGENT)
  return()
endif()

pkg_check_modules(LIBMNL REQUIRED IMPORTED_TARGET libmnl)
# Without its library, toml++ works from its headers alone.
pkg_check_modules(TOML IMPORTED_TARGET tomlplusplus)

# Services register themselves, so they are linked as objects, with every protocol's library.
file(GLOB_RECURSE sources CONFIGURE_DEPENDS *.cpp)
file(GLOB libraries CONFIGURE_DEPENDS RELATIVE ${PROJECT_SOURCE_DIR}/userspace
     ${PROJECT_SOURCE_DIR}/userspace/*/CMakeLists.txt)
list(FILTER libraries EXCLUDE REGEX "^manet(d|ctl)/")
list(TRANSFORM libraries REPLACE "(.+)/CMakeLists.txt" "mf_\\1")

add_executable(manetd ${sources})
target_link_libraries(manetd PRIVATE ${libraries} PkgConfig::LIBMNL
                      $<TARGET_NAME_IF_EXISTS:PkgConfig::TOML>)
