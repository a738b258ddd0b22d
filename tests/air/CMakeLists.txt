# SPDX-License-Identifier: GPL-2.0-only
# The lab's 802.11 radio. It is built only on request, and only where ns-3 is installed.
find_library(NS3_WIFI ns3-wifi)
if(NOT NS3_WIFI)
  return()
endif()
file(GLOB sources CONFIGURE_DEPENDS *.cpp)
add_executable(mfair EXCLUDE_FROM_ALL ${sources})
target_link_libraries(mfair PRIVATE mf_netlink ${NS3_WIFI} ns3-core ns3-mobility ns3-network
                      ns3-propagation)
