# SPDX-License-Identifier: GPL-2.0-only
cmake_minimum_required(VERSION 3.18)
file(STRINGS VERSION MANETFWD_VERSION)
set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS VERSION)
project(manetfwd VERSION ${MANETFWD_VERSION} LANGUAGES CXX)

option(MANETFWD_TESTS "Build the unit tests and the test tools" OFF)
option(MANETFWD_FUZZ "Build the libFuzzer targets (needs clang)" OFF)
option(MANETFWD_WERROR "Treat warnings as errors" OFF)
include(CMakeDependentOption)
cmake_dependent_option(MANETFWD_SMALL "Make manetd and manetctl one small file, which links slowly"
                       ON "NOT MANETFWD_TESTS;NOT MANETFWD_FUZZ" OFF)

set(CMAKE_CXX_STANDARD 20)
set(CMAKE_CXX_STANDARD_REQUIRED ON)
set(CMAKE_CXX_EXTENSIONS OFF)
set(CMAKE_EXPORT_COMPILE_COMMANDS ON)
set(CMAKE_RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/bin)
if(NOT CMAKE_BUILD_TYPE)
  set(CMAKE_BUILD_TYPE MinSizeRel)
endif()

include(GNUInstallDirs)
find_package(PkgConfig REQUIRED)
find_package(fmt REQUIRED)

add_compile_options(-Wall -Wextra -Wshadow -Wconversion -Wno-sign-conversion
                    -Wno-missing-field-initializers -ffunction-sections -fdata-sections)
# The second keeps fmt::format() in <fmt/core.h> from fmt 12 on.
add_compile_definitions(_GLIBCXX_ASSERTIONS FMT_DEPRECATED_HEAVY_CORE)
add_link_options(-Wl,--gc-sections -Wl,--as-needed)
include_directories(userspace include/uapi)
if(MANETFWD_WERROR)
  add_compile_options(-Werror)
endif()
if(MANETFWD_SMALL)
  include(userspace/programs/small.cmake)
endif()
if(MANETFWD_FUZZ)
  add_compile_options(-fsanitize=fuzzer-no-link,address,undefined -fno-sanitize-recover=all)
  add_link_options(-fsanitize=address,undefined)
endif()

# manetfwd_library(NAME [LIBRARY...]): mf_NAME, from the sources of this folder.
function(manetfwd_library name)
  file(GLOB sources CONFIGURE_DEPENDS *.cpp)
  add_library(mf_${name} STATIC ${sources})
  target_link_libraries(mf_${name} PUBLIC ${ARGN})
endfunction()

# manetfwd_unit_test(NAME [LIBRARY...]): unit_NAME, from the sources of this folder.
function(manetfwd_unit_test name)
  file(GLOB sources CONFIGURE_DEPENDS *.cpp)
  add_executable(unit_${name} ${sources})
  target_compile_options(unit_${name} PRIVATE -O0)
  target_link_libraries(unit_${name} PRIVATE ${ARGN} GTest::gtest_main)
endfunction()

# Every folder under PARENT that has a CMakeLists.txt.
function(manetfwd_add_folders parent)
  file(GLOB lists CONFIGURE_DEPENDS ${parent}/*/CMakeLists.txt)
  foreach(list ${lists})
    get_filename_component(folder ${list} DIRECTORY)
    if(NOT folder MATCHES "/tests/fuzz$")
      add_subdirectory(${folder})
    endif()
  endforeach()
endfunction()

manetfwd_add_folders(userspace)
# Every message and every flow goes through these, and optimising for size doubles their cost.
foreach(name common elastic flow link netlink odmrp rfc5444)
  if(TARGET mf_${name})
    target_compile_options(mf_${name} PRIVATE $<$<CONFIG:MinSizeRel>:-O2>)
  endif()
endforeach()
# These files of theirs only read settings.
foreach(file common/options common/syntax netlink/config rfc5444/keys)
  get_filename_component(folder userspace/${file} DIRECTORY)
  set_source_files_properties(userspace/${file}.cpp DIRECTORY ${folder}
                              PROPERTIES COMPILE_OPTIONS $<$<CONFIG:MinSizeRel>:-Os>)
endforeach()
include_directories(tests)
if(MANETFWD_TESTS)
  find_package(GTest REQUIRED)
  manetfwd_add_folders(tests)
  manetfwd_add_folders(tests/unit)
endif()
if(MANETFWD_FUZZ)
  # manetfwd_fuzzer(NAME [LIBRARY...]): fuzz_NAME, from NAME.cpp in this folder.
  function(manetfwd_fuzzer name)
    add_executable(fuzz_${name} ${name}.cpp)
    target_link_options(fuzz_${name} PRIVATE -fsanitize=fuzzer)
    target_link_libraries(fuzz_${name} PRIVATE ${ARGN})
    add_dependencies(fuzzers fuzz_${name})
  endfunction()
  add_custom_target(fuzzers)
  manetfwd_add_folders(tests/fuzz)
endif()
