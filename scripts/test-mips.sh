#!/bin/bash
# SPDX-License-Identifier: GPL-2.0-only
# KUnit, and the core selftests of module and agent, on 32-bit big-endian MIPS, where IPv6 is a
# module; and a build of the module for a kernel without IPv6.
set -euo pipefail
# shellcheck source=scripts/common.sh
. "$(dirname "$0")/common.sh"

export RESULTS=$TOP/build/results-mips.txt
mkdir -p "$TOP/build"
: >"$RESULTS"

# The guest has no counted clock, nft or mftraffic, and few kinds of device.
CORE=(netlink_family 'cli:*,!version' 'flood:*,!unloading_under_traffic' mcast_dpd mcast_gateway
	'mcast_links:*,!*connection_tracking,!*own_lock,!tun,!gre,!vlan,!bridge.True,!vrf'
	'dff_lifecycle:*,!mesh_under*' hardening_fuzz)
AGENT=(agent_config byte_order 'agent_life:one_command*,reload,the_lease*,a_reloaded*,a_user*,it_keeps*'
	'authentication:forged*,accepts*,bad_key*' 'nhdp:tshark*,show*,bad_packets*' 'relay_cover:it_is*'
	'members:a_gated*,source_filters*' 'pruning_messages:appendix*'
	'survey:a_name*' 'dff_tools:acknowledgments*,file_reload*')

"$TOP/scripts/deps.sh" build guest debug test mips
"$TOP/scripts/kernels.sh" mips mips-ipv4
attempt "build without IPv6" build_modules mips-ipv4 ARCH=mips CROSS_COMPILE=mips-linux-gnu-
attempt "KUnit" "$TOP/scripts/kunit.sh" mips
attempt "selftests" "$TOP/scripts/selftest.py" -k mips -b 'manetctl manetd' -j "$JOBS" "${CORE[@]}" \
	"${AGENT[@]}"
summarize
