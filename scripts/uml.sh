#!/bin/bash
# SPDX-License-Identifier: GPL-2.0-only
# Runs a command as root in User-Mode Linux, with the module loaded and no network card. Computing
# takes no time on its clock, and idle time is skipped.
#
# Usage: uml.sh -B TARGET...       build the kernel, the module and these programs; print its release
#        uml.sh FOLDER COMMAND...  FOLDER is the guest's /run/out, and gets its logs
set -euo pipefail
# shellcheck source=scripts/common.sh
. "$(dirname "$0")/common.sh"

kernel=$CACHE/kernels/uml

if [ "$1" = -B ]; then
	"$TOP/scripts/deps.sh" build guest debug radio
	"$TOP/scripts/kernels.sh" busybox babeld uml
	# Several labs may run at once, and they build in the same folders.
	mkdir -p "$TOP/build"
	exec 9>"$TOP/build/uml.lock"
	flock 9
	build_modules uml ARCH=um
	build_user "${@:2}"
	exec cat "$kernel/release"
fi

out=$(realpath "$1")
shift
# The kernel's command line is split at spaces, so it gets paths that have none.
links=$(mktemp -d /tmp/uml.XXXXXX)
trap 'rm -rf "$links"' EXIT
ln -s "$out" "$links/out"
cp "$TOP/scripts/guest/uml-init" "$CACHE/kernels/busybox/bin/busybox" "$links"
# The guest's memory is a file that it executes from, and should not be on a disk.
memory=$links
findmnt -no OPTIONS /dev/shm | grep -q noexec || memory=/dev/shm

cat >"$out/command" <<END
export PATH=${TOP@Q}/build/user/bin:/usr/sbin:/usr/bin:/sbin:/bin:${CACHE@Q}/kernels/babeld/usr/sbin
export LANG=C.UTF-8 MANETFWD_OUT=/run/out
export PYTHONUNBUFFERED=1 PYTHONDONTWRITEBYTECODE=1 PYTHONPATH=${TOP@Q}/tests/selftests
insmod ${TOP@Q}/build/uml/kernel/manetfwd.ko && cd ${PWD@Q} && ${*@Q}
END
rm -f "$out/status"
# At its end it signals its whole process group.
TMPDIR=$memory setsid -w "$kernel/vmlinuz" mem=1G time-travel=inf-cpu rootfstype=hostfs rootflags=/ ro \
	mac80211_hwsim.radios=0 con=null con0=null,fd:1 uml_dir="$links" "init=$links/uml-init" "OUT=$links/out/" \
	"BUSYBOX=$links/busybox" </dev/null &>"$out/console.log" &
# In a session of its own it gets no Ctrl-C.
guest=$!
trap 'kill -KILL -- "-$guest"; exit 130' INT TERM
wait "$guest" || true
# mac80211 warns, and carries on, when it is asked the metric of a mesh peer whose rate it does not
# know yet. That happens now and then on a full channel, and has nothing to do with the module.
trouble='WARNING:(?!.* airtime_link_metric_get)|BUG:|Kernel panic'
if grep -aP -m 3 -A 40 "$trouble" "$out/console.log" >&2 || [ ! -s "$out/status" ]; then
	tail -n 20 "$out/console.log" >&2
	die "User-Mode Linux failed; see $out/console.log"
fi
cat "$out/output.log"
exit "$(cat "$out/status")"
