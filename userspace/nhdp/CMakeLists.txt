# SPDX-License-Identifier: GPL-2.0-only
manetfwd_library(nhdp mf_rfc5444)
# Every HELLO goes through here, and optimising for size makes each much slower.
target_compile_options(mf_nhdp PRIVATE $<$<CONFIG:MinSizeRel>:-O2>)
