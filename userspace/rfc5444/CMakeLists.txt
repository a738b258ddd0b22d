# SPDX-License-Identifier: GPL-2.0-only
find_library(MBEDCRYPTO mbedcrypto REQUIRED)
manetfwd_library(rfc5444 mf_common ${MBEDCRYPTO})
