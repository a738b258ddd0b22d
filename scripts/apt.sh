# SPDX-License-Identifier: GPL-2.0-only
# shellcheck shell=bash
# Using apt on a machine where another apt may be running, and an archive that changes meanwhile.

# Seconds to wait for a lock. The first unattended upgrade of a new machine is a long one.
APT_PATIENCE=1800
LISTS_STAMP=$CACHE/apt-updated

have_apt() {
	command -v apt-get >/dev/null
}

# An apt with a configuration of its own keeps its state where this user may write.
as_apt_owner() {
	if ((EUID == 0)) || [ -n "${APT_CONFIG:-}" ]; then
		"$@"
	else
		sudo "$@"
	fi
}

# apt_get ARGUMENT...: waits for the locks, and finishes what an interrupted dpkg left undone.
# DPkg::Lock::Timeout would wait for only one lock of the three.
apt_get() {
	local run=(as_apt_owner env LC_ALL=C DEBIAN_FRONTEND=noninteractive)
	local deadline=$((SECONDS + APT_PATIENCE)) log holder waited=0 mended=0 status=0

	log=$(mktemp)
	until "${run[@]}" apt-get "$@" 2>"$log"; do
		if holder=$(grep -m 1 -E 'Could not get lock|locked by another process' "$log") &&
			((SECONDS < deadline)); then
			((waited++)) || say "Waiting for another apt: ${holder#E: }"
			sleep 1
		elif grep -q 'dpkg was interrupted' "$log" && ((mended++ == 0)); then
			"${run[@]}" dpkg --configure -a || true
		else
			status=1
			break
		fi
	done
	cat "$log" >&2
	rm "$log"
	return "$status"
}

refresh_lists() {
	apt_get update -qq >&2 || say "apt-get update failed; going on with the lists at hand"
	mkdir -p "$CACHE"
	touch "$LISTS_STAMP"
}

# with_lists COMMAND...: runs it with lists of the last hour. If it fails, as after a 404, it gets
# new lists and one more try, in which $LISTS_ARE_FRESH is set.
with_lists() {
	[ -n "$(find "$LISTS_STAMP" -mmin -60 2>/dev/null)" ] || refresh_lists
	"$@" && return
	say "Refreshing apt's lists, to try again"
	refresh_lists
	LISTS_ARE_FRESH=1 "$@"
}

# debian_sources deb|deb-src [SUITE]: this machine's suites of Debian, or SUITE from its mirror.
debian_sources() {
	local keys=/usr/share/keyrings/debian-archive-keyring.gpg only='Origin: Debian'

	[ -z "${2:-}" ] || only='Label: Debian'
	apt-get indextargets --format "$1 [signed-by=$keys] \$(REPO_URI) ${2:-\$(CODENAME)} main" \
		"$only" | sort -u | grep .
}

# private_apt DIRECTORY ARCHITECTURE deb|deb-src [SUITE]: from here on apt sees Debian's packages
# of this kind, and keeps their lists in DIRECTORY, so that the machine's own stay as they are.
private_apt() {
	mkdir -p "$1"/{lists/partial,cache}
	with_lists debian_sources "${@:3}" >"$1/sources.list" ||
		die "this takes packages from Debian, which is not among apt's sources"
	cat >"$1/apt.conf" <<-END
		Dir { Etc::SourceList "$1/sources.list"; Etc::SourceParts "-"; Cache "$1/cache"; };
		Dir::State { Lists "$1/lists"; status "/dev/null"; };
		APT { Architecture "$2"; Architectures { "$2"; }; Sandbox::User "$(id -un)"; };
	END
	export APT_CONFIG=$1/apt.conf
	LISTS_STAMP=$1/updated
	with_lists true
}

# download_best FOLDER COMMAND...: COMMAND lists choices, best first, each a name and packages.
# Prints the name and the files of the one that was downloaded. A file that is in FOLDER already
# is kept, or carried on with.
download_best() {
	local folder=$1 choices choice download=(apt-get -o APT::Sandbox::User="$(id -un)" download)
	shift

	choices=$("$@") && [ -n "$choices" ] || return 1
	while read -ra choice; do
		if (cd "$folder" && "${download[@]}" "${choice[@]:1}") >&2 </dev/null; then
			echo "${choice[0]}"
			# apt lists only the files that are not in the working directory.
			(cd / && "${download[@]}" --print-uris "${choice[@]:1}") | cut -d ' ' -f 2
			return
		fi
		# What stale lists make of the others is no better.
		[ -n "${LISTS_ARE_FRESH:-}" ] || return 1
	done <<<"$choices"
	return 1
}

# unpack_best DIRECTORY COMMAND...: as download_best, and unpacks it there. Prints its name.
unpack_best() {
	local dir=$1 listing files file
	shift

	mkdir -p "$dir/debs"
	listing=$(with_lists download_best "$dir/debs" "$@") || die "apt cannot provide it ($*)"
	mapfile -t files <<<"$listing"
	for file in "${files[@]:1}"; do
		dpkg-deb --fsys-tarfile "$dir/debs/$file" | tar -C "$dir" --keep-directory-symlink -x ||
			die "$dir/debs/$file cannot be unpacked"
	done
	rm -r "$dir/debs"
	echo "${files[0]}"
}

# unpack DIRECTORY PACKAGE...
unpack() {
	unpack_best "$1" echo packages "${@:2}" >/dev/null
}
