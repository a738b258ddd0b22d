# SPDX-License-Identifier: GPL-2.0-only
# shellcheck shell=bash
# What guest.sh needs to know about an x86-64 guest. It runs this machine's own programs.

# The folder that the guest sees as its root, a static busybox, and the two serial ports.
export GUEST_ROOT=/ GUEST_BUSYBOX=$CACHE/kernels/busybox/bin/busybox
export GUEST_CONSOLE=ttyS0 GUEST_TERMINAL=ttyS1

# /dev/kvm can be there and still not run a guest, as under some hypervisors, so try it:
# a kernel that gets as far as missing its root file system has run.
kvm_works() {
	local verdict
	verdict=$CACHE/kvm-$(cat /proc/sys/kernel/random/boot_id)

	[ "${MANETFWD_KVM:-1}" != 0 ] && [ -w /dev/kvm ] || return 1
	if [ ! -f "$verdict" ]; then
		timeout 10 qemu-system-x86_64 -accel kvm -cpu host -m 512 -nodefaults -display none \
			-no-reboot -serial stdio -kernel "$1" -append 'console=ttyS0 panic=-1' \
			</dev/null >"$verdict.$$" 2>&1 || true
		mv "$verdict.$$" "$verdict"
	fi
	grep -q 'Unable to mount root' "$verdict"
}

# machine_command KERNEL_IMAGE EMULATE: the start of QEMU's command line, a word to a line.
machine_command() {
	if [ "$2" = 0 ] && kvm_works "$1"; then
		printf '%s\n' qemu-system-x86_64 -accel kvm -cpu host
	else
		# With a thread for each CPU, QEMU 7.2 now and then runs a stale translation of code
		# that another CPU has patched, and the kernel dies of an int3 that is long gone.
		printf '%s\n' qemu-system-x86_64 -accel "tcg,thread=${TCG_THREAD:-single}" -cpu qemu64
	fi
}

# machine_build KERNEL TARGET...: builds the modules into build/KERNEL, and these programs.
machine_build() {
	local kernel=$1 flags=()
	shift

	[[ ! $kernel =~ debug|newest ]] || flags=(MANETFWD_KUNIT=y)
	[ -z "${C:-}" ] || flags+=("C=$C")
	build_modules "$kernel" "${flags[@]}"
	(($# == 0)) || build_user "$@"
}
