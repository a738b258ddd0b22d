# SPDX-License-Identifier: GPL-2.0-only
find_library(MBEDCRYPTO mbedcrypto REQUIRED)
manetfwd_library(rfc5444 mf_common ${MBEDCRYPTO})
# Every HELLO goes through here, and optimising for size makes each much dearer.
target_compile_options(mf_rfc5444 PRIVATE $<$<CONFIG:MinSizeRel>:-O2>)
