# SPDX-License-Identifier: GPL-2.0-only
# The input takes the kernel's place, so no request reaches this machine's.
manetfwd_fuzzer(nl80211_replies mf_wifi)
target_link_options(fuzz_nl80211_replies PRIVATE -Wl,--wrap=ioctl)

manetfwd_fuzzer(doctor_replies mf_doctor)
target_link_options(fuzz_doctor_replies PRIVATE -Wl,--allow-multiple-definition)

manetfwd_fuzzer(bridge_links mf_netlink PkgConfig::LIBMNL)
target_sources(fuzz_bridge_links PRIVATE ${PROJECT_SOURCE_DIR}/userspace/manetd/bridging.cpp)
