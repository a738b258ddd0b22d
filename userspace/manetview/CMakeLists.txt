# SPDX-License-Identifier: GPL-2.0-only
file(GLOB sources CONFIGURE_DEPENDS model/*.cpp)
add_library(mf_view STATIC EXCLUDE_FROM_ALL ${sources})
target_link_libraries(mf_view PUBLIC mf_link mf_survey)

# Routers do without the program, so it is built only where its library is.
if(CMAKE_CROSSCOMPILING)
  option(MANETFWD_VIEW "Build manetview if cpp-httplib is installed" OFF)
else()
  option(MANETFWD_VIEW "Build manetview if cpp-httplib is installed" ON)
endif()
if(NOT MANETFWD_VIEW)
  return()
endif()
pkg_check_modules(HTTPLIB IMPORTED_TARGET cpp-httplib)
if(NOT HTTPLIB_FOUND)
  return()
endif()
find_package(Threads REQUIRED)
set(MANETFWD_D3 /usr/share/javascript/d3/d3.min.js CACHE FILEPATH "Where manetview finds d3 3.5")

file(GLOB sources CONFIGURE_DEPENDS *.cpp)
file(GLOB page CONFIGURE_DEPENDS page/*)
add_executable(manetview ${sources})
target_link_libraries(manetview PRIVATE mf_view PkgConfig::HTTPLIB Threads::Threads)
target_compile_definitions(manetview PRIVATE MANETFWD_D3="${MANETFWD_D3}"
                           MANETFWD_PAGE="${CMAKE_CURRENT_SOURCE_DIR}/page/")
set_source_files_properties(page.cpp PROPERTIES OBJECT_DEPENDS "${page}")
