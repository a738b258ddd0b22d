# SPDX-License-Identifier: GPL-2.0-only
manetfwd_fuzzer(odmrp_message mf_odmrp)
manetfwd_fuzzer(elastic_message mf_elastic)
manetfwd_fuzzer(elastic_nrlsmf mf_elastic)
