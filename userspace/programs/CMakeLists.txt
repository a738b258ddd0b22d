# SPDX-License-Identifier: GPL-2.0-only
add_library(mf_multicall OBJECT multicall.cpp)
if(MANETFWD_SMALL AND MANETFWD_AGENT)
  add_executable(manetd $<TARGET_OBJECTS:mf_multicall>)
  target_link_libraries(manetd PRIVATE mf_manetd mf_manetctl)
  # With a symbolic link, busybox's pidof and killall would take a running manetctl for manetd.
  set(link ${CMAKE_RUNTIME_OUTPUT_DIRECTORY}/manetctl)
  add_custom_command(OUTPUT ${link} COMMAND ln -f $<TARGET_FILE:manetd> ${link} DEPENDS manetd
                     VERBATIM)
  add_custom_target(manetctl ALL DEPENDS ${link})
  return()
endif()

foreach(name manetd manetctl)
  if(TARGET mf_${name})
    add_executable(${name} ${name}.cpp)
    target_link_libraries(${name} PRIVATE mf_${name})
  endif()
endforeach()
