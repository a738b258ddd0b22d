# SPDX-License-Identifier: GPL-2.0-only
manetfwd_fuzzer(rfc5444_packet mf_nhdp)
manetfwd_fuzzer(rfc5444_keys mf_rfc5444)
