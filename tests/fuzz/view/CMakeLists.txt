# SPDX-License-Identifier: GPL-2.0-only
manetfwd_fuzzer(view_endpoint mf_common)
target_sources(fuzz_view_endpoint PRIVATE ${PROJECT_SOURCE_DIR}/userspace/manetview/endpoint.cpp)
