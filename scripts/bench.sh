#!/bin/bash
# SPDX-License-Identifier: GPL-2.0-only
set -euo pipefail
# shellcheck source=scripts/common.sh
. "$(dirname "$0")/common.sh"

usage() {
	cat <<'END'
Usage: bench.sh [OPTION...] [ROW...]

Measures what forwarding costs: every row, or those named, such as smcroute, hash or 'gated*'.
The nrlsmf rows need its binary in $NRLSMF. JSON goes to build/out/bench.

  -m METHOD   counted: instructions for each packet, in an emulated guest
              timed:   nanoseconds for each packet, in a guest, under KVM where that works
              rate:    packets a second on one and two CPUs; of use only with -H
              agent:   manetd's memory and CPU among 50 neighbours
              flows:   three agents under 10,000 flows, and under ten times flow_limit
              grid:    delivery with and without DFF on a lossy grid
              The default is counted, and then agent if no row is named.
  -H          timed and rate on this machine's own kernel. Needs root, and manetfwd loaded.
  -k KERNEL   main (the default) or oldest
  -f 4|6      one family
  -s 78|1400  one size
  -p          with counted: also the cost by kernel function
END
}

methods=() native=0 kernel=main options=()
while getopts m:Hk:f:s:ph option; do
	case $option in
	m) methods+=("$OPTARG") ;;
	H) native=1 ;;
	k) kernel=$OPTARG ;;
	f) options+=(--family "$OPTARG") ;;
	s) options+=(--size "$OPTARG") ;;
	p) options+=(--profile) ;;
	h) usage && exit ;;
	*) usage >&2 && exit 2 ;;
	esac
done
shift $((OPTIND - 1))
if ((${#methods[@]} == 0)); then
	if ((native)); then methods=(timed); else methods=(counted); fi
	(($# || !native)) || methods+=(rate)
	(($# || native)) || methods+=(agent)
fi
if ((native)); then
	((EUID == 0)) || die "-H needs root"
	[ -d /sys/module/manetfwd ] || die "-H needs the module: make install, then modprobe manetfwd"
	[[ ! ${methods[*]} =~ counted|agent|flows|grid ]] || die "-H takes only the methods timed and rate"
fi

out=$TOP/build/out/bench
mkdir -p "$out"
"$TOP/scripts/deps.sh" build guest
"$TOP/scripts/kernels.sh" smcroute
build_user mftraffic
cd "$TOP/tests"

for method in "${methods[@]}"; do
	bench=(/usr/bin/python3 -m bench "${options[@]}" "$@") clock=() thread=single
	case $method in
	counted) clock=(-i 0) ;;
	timed) ;;
	rate) bench+=(--rate) thread=multi ;;
	agent) bench=(/usr/bin/python3 -m bench.agent) clock=(-i 0) ;;
	flows) bench=(/usr/bin/python3 -m bench.flows "$@") clock=(-i 0) ;;
	grid) bench=(/usr/bin/python3 -m bench.lossy_grid) clock=(-i 0) ;;
	*) die "the method must be counted, timed, rate, agent, flows or grid, not '$method'" ;;
	esac
	[[ ! $method =~ agent|flows|grid ]] || build_user manetd manetctl
	if ((native)); then
		PATH=$TOP/build/user/bin:$CACHE/kernels/smcroute/usr/sbin:$PATH MANETFWD_OUT=$out \
			PYTHONPATH=$TOP/tests/selftests "${bench[@]}"
	else
		TCG_THREAD=$thread \
			"$TOP/scripts/guest.sh" -k "$kernel" -b '' -t 7200 -o "$out" "${clock[@]}" "${bench[@]}"
	fi
done
