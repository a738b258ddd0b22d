# SPDX-License-Identifier: GPL-2.0-only
manetfwd_fuzzer(nhdp_router mf_relay)
manetfwd_fuzzer(relay_command mf_relay)
