#!/bin/bash
# SPDX-License-Identifier: GPL-2.0-only
set -euo pipefail
# shellcheck source=scripts/common.sh
. "$(dirname "$0")/common.sh"

usage() {
	cat <<'END'
Usage: guest.sh [OPTION...] [COMMAND...]

Runs COMMAND, or a shell, as root in a QEMU guest that has no network card. The guest sees
this machine's files; what it writes is thrown away, except in $MANETFWD_OUT. modprobe finds
the modules, and the tools are on PATH. The exit status is COMMAND's; 124 after the timeout;
125 if the kernel crashed, warned or leaked.

  -k KERNEL   main (the default), oldest, debug, newest, or another name that kernels.sh knows
  -b TARGETS  the programs to bring up to date beside the modules (default: all four of
              "manetctl manetd manetview mftraffic")
  -n          build nothing
  -B          build, print the kernel's name, and boot no guest
  -p FOLDER   take the programs from here (build/user/bin)
  -c CPUS     (2)
  -m MB       (1024)
  -t SECONDS  the timeout (600; none for a shell)
  -o FOLDER   $MANETFWD_OUT, which also gets the kernel's logs (build/out/KERNEL)
  -s SOCKET   connect a third serial port to the Unix socket that listens here
  -a WORDS    more of the kernel's command line
  -i SHIFT    count instructions: one CPU, whose clock advances 2^SHIFT ns with each and
              skips idle time, whatever the load on this machine
END
}

kernel=main targets='manetctl manetd manetview mftraffic' build=1 programs=$TOP/build/user/bin
cpus=2 memory=1024 limit=600 out='' append='' icount='' interactive=0 start=1 serial=''
while getopts k:b:nBp:c:m:t:o:s:a:i:h option; do
	case $option in
	k) kernel=$OPTARG ;;
	b) targets=$OPTARG ;;
	n) build=0 ;;
	B) start=0 ;;
	p) programs=$(realpath -m "$OPTARG") ;;
	c) cpus=$OPTARG ;;
	m) memory=$OPTARG ;;
	t) limit=$OPTARG ;;
	o) out=$OPTARG ;;
	s) serial=$OPTARG ;;
	a) append=$OPTARG ;;
	i) icount=$OPTARG ;;
	h) usage && exit ;;
	*) usage >&2 && exit 2 ;;
	esac
done
shift $((OPTIND - 1))
if (($# == 0)); then
	set -- bash --norc -i
	interactive=1 limit=0
fi

# On a fresh machine this is the first thing that runs.
((build == 0)) || "$TOP/scripts/deps.sh" build guest
"$TOP/scripts/kernels.sh" busybox
kernel=$(kernel_name "$kernel")

GUEST_PRELOAD=()
# A kernel named after a file in guest/ is of that machine.
machine=$TOP/scripts/guest/$kernel.sh
[ -f "$machine" ] || machine=$TOP/scripts/guest/x86_64.sh
# shellcheck source=scripts/guest/x86_64.sh
. "$machine"

kernel_dir=$CACHE/kernels/$kernel
build_dir=$TOP/build/$kernel
out=$(realpath -m "${out:-$TOP/build/out/$kernel}")

build_stale() {
	local words

	read -ra words <<<"$targets"
	machine_build "$kernel" "${words[@]}"
	/usr/bin/python3 -m compileall -q "$TOP/tests/selftests/lib"
}

# make_module_tree FOLDER: the kernel's modules and ours, as modprobe wants them. depmod
# takes long, and its result changes only with what our modules depend on.
make_module_tree() {
	local tree=$1/lib/modules/$release stock=$kernel_dir/lib/modules/$release ours index

	mkdir -p "$tree/extra"
	ln -s "$stock"/{kernel,modules.order,modules.builtin,modules.builtin.modinfo} "$tree"
	mapfile -t ours < <(compgen -G "$build_dir/kernel/*.ko")
	((${#ours[@]} == 0)) || cp "${ours[@]}" "$tree/extra"
	index=$kernel_dir/index-$({
		cat "$kernel_dir/.stamp"
		((${#ours[@]} == 0)) || modinfo "${ours[@]}" | grep -E '^(name|depends|alias|softdep):'
	} | sha256sum | cut -c-16)
	(
		flock 9
		[ ! -d "$index" ] || exit 0
		depmod -b "$1" "$release"
		mkdir -p "$index.new"
		find "$tree" -maxdepth 1 -type f -exec mv -t "$index.new" {} +
		mv "$index.new" "$index"
	) 9>"$kernel_dir/index.lock"
	ln -s "$index"/* "$tree"
}

# make_initramfs FOLDER: FOLDER.cpio, with what it takes to mount the root.
make_initramfs() {
	local path count=10

	mkdir -p "$1"/{bin,modules}
	cp "$GUEST_BUSYBOX" "$1/bin/busybox"
	cp "$TOP"/scripts/guest/{init,session} "$1"
	[ -z "${GUEST_USR:-}" ] || echo "$GUEST_USR" >"$1/usr.path"
	[ -z "$icount" ] || gcc -static -Os -o "$1/holdclock" "$TOP/scripts/guest/holdclock.c"
	while read -r path; do
		count=$((count + 1))
		cp "$path" "$1/modules/$count.ko"
	done < <(modprobe -d "$kernel_dir" -S "$release" -a --show-depends \
		virtio_pci 9pnet_virtio 9p overlay "${GUEST_PRELOAD[@]}" |
		awk '$1 == "insmod" && !seen[$2]++ { print $2 }')
	(cd "$1" && find . | cpio --quiet -o -H newc -R 0:0) >"$1.cpio"
}

write_command() {
	local name shared=${MANETFWD_SHARED:-$TOP/../shared} peers

	printf -v peers ':%s' "$CACHE"/kernels/{smcroute,babeld,avahi,hostapd}/usr/sbin \
		"$CACHE"/kernels/wpa_supplicant/{,usr/}sbin
	{
		printf 'export %s\n' "PATH=${programs@Q}:/usr/sbin:/usr/bin:/sbin:/bin${peers@Q}" \
			HOME=/root LANG=C.UTF-8 PYTHONUNBUFFERED=1 "PYTHONPATH=${TOP@Q}/tests/selftests" \
			"GUEST_MODULES=${scratch@Q}/lib/modules/$release" \
			"GUEST_TERMINAL=$GUEST_TERMINAL" "GUEST_INTERACTIVE=$interactive"
		for name in NRLSMF OLSRD2 UCI OPENWRT_ROOT "${!NRLSMF_@}" "${!MANETFWD_@}"; do
			[ -z "${!name:-}" ] || echo "export $name=${!name@Q}"
		done
		printf 'export %s\n' MANETFWD_OUT=/run/out "MANETFWD_KERNEL=$kernel" \
			"MANETFWD_SHARED=${shared@Q}" "MANETFWD_ICOUNT=$icount"
	} >"$out/environment"
	echo "cd ${PWD@Q} && exec ${*@Q}" >"$out/command"
}

boot() {
	local qemu more=() input=/dev/null signal=on share=security_model=none,multidevs=remap
	local line="console=$GUEST_CONSOLE loglevel=5 panic=-1 oops=panic mitigations=off"

	# Fixed addresses let the emulator keep its translations from one process to the next.
	line+=" nokaslr norandmaps no_timer_check tsc=reliable cryptomgr.notests"

	# Under lockdep, routing an interrupt through ACPI takes so long that it times out.
	[ "$kernel" != newest ] || line+=" acpi=noirq"

	mapfile -t qemu < <(machine_command "$kernel_dir/vmlinuz" $((${#icount} > 0)))
	if [ -n "$icount" ]; then
		qemu+=(-icount "shift=$icount,sleep=off")
		cpus=1 line+=" tsc_early_khz=1000000"
	fi
	# A kernel without ACPI is told of only one CPU in each socket.
	[ "$kernel" != debug ] || cpus+=",sockets=$cpus"
	((interactive == 0)) || input=/dev/stdin signal=off
	[ -z "$serial" ] || more=(-chardev "socket,id=line,path=${serial//,/,,}" -serial chardev:line)
	timeout --foreground -k 5 "$limit" "${qemu[@]}" -smp "$cpus" -m "$memory" \
		-nodefaults -nic none -display none -no-reboot \
		-kernel "$kernel_dir/vmlinuz" -initrd "$scratch/initramfs.cpio" \
		-append "$line log_buf_len=4M kunit.enable=0 $append" \
		-serial "file:$out/console.log" \
		-chardev "stdio,id=terminal,signal=$signal" -serial chardev:terminal "${more[@]}" \
		-virtfs "local,path=$GUEST_ROOT,mount_tag=root,readonly=on,$share" \
		-virtfs "local,path=${out//,/,,},mount_tag=out,$share" <"$input"
}

# Anything that the kernel complained of fails the run, whatever the command's status.
check_kernel() {
	local pattern='WARNING:|BUG:|kernel BUG|Oops|UBSAN:|Kernel panic|INFO: (task|rcu|trying)'
	pattern+='|unregister_netdevice: waiting|ref_tracker:|scheduling while atomic'

	if grep -aE -m 3 -A 50 "$pattern" "$out/console.log" >&2; then
		say "the kernel complained; see $out/console.log"
		return 1
	fi
	if [ -s "$out/kmemleak.log" ]; then
		head -n 60 "$out/kmemleak.log" >&2
		say "the kernel leaked memory; see $out/kmemleak.log"
		return 1
	fi
}

release=$(cat "$kernel_dir/release")
((build == 0)) || build_stale
if ((start == 0)); then
	echo "$kernel"
	exit
fi

mkdir -p "$out" "$TOP/build"
rm -f "$out"/{status,console.log,dmesg.log,kmemleak.log}
scratch=$(mktemp -d "$TOP/build/guest.XXXXXX")
trap 'rm -rf "$scratch"' EXIT
make_module_tree "$scratch"
make_initramfs "$scratch/initramfs"
write_command "$@"

status=0
boot || status=$?
check_kernel || exit 125
if ((status == 124)); then
	say "the guest did not finish within $limit s"
	exit 124
fi
if [ ! -s "$out/status" ]; then
	tail -n 20 "$out/console.log" >&2
	say "the guest stopped before the command ended; see $out/console.log"
	exit 125
fi
exit "$(cat "$out/status")"
