# SPDX-License-Identifier: GPL-2.0-only
manetfwd_fuzzer(membership_packet mf_membership)
manetfwd_fuzzer(membership_router mf_membership)
manetfwd_fuzzer(membership_sockets mf_membership)
manetfwd_fuzzer(membership_tunnel mf_membership)
