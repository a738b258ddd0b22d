# SPDX-License-Identifier: GPL-2.0-only
# shellcheck shell=bash
# Completion for manetctl(8). The words come from its own --help, so they match the release.

# _manetctl_section HEADING: the first word of each entry under it, in the help on stdin.
_manetctl_section() {
	sed -n "/^$1:/,/^\$/ s/^  \(-.,\)\{0,1\}\([^ ]\{1,\}\).*/\2/p"
}

# _manetctl_choices NAME: the values of an entry whose second line reads "(a, b or c; ...)".
_manetctl_choices() {
	sed -n "/^  $1 /,/^ *(/ s/^ *(\(\([a-z0-9-]*, \)*[a-z0-9-]* or [a-z0-9-]*\)[;)].*/\1/p" |
		sed 's/,//g; s/ or / /'
}

_manetctl() {
	local program=$1 current=$2 previous=$3 word help words path=()

	help=$("$program" --help 2>/dev/null)
	for word in "${COMP_WORDS[@]:1:COMP_CWORD-1}"; do
		if _manetctl_section Subcommands <<<"$help" | grep -qxF -e "$word"; then
			path+=("$word")
			help=$("$program" "${path[@]}" --help 2>/dev/null)
		fi
	done

	if [[ $previous =~ ^[a-z0-9-]+$ && $help == *$'\n'"  $previous VALUE"* ]]; then
		words=$(_manetctl_choices "$previous" <<<"$help")
	elif [[ $current == -* ]]; then
		words="--json $(_manetctl_section Options <<<"$help")"
	else
		case "${path[*]}/$previous" in
		set/set) words=$(_manetctl_section Settings <<<"$help") ;;
		set/*) [[ $previous =~ ^[a-z0-9-]+$ ]] && words=$(_manetctl_choices "$previous" <<<"$help") ;;
		"iface add/add") words=$(sed -n 's/^ *\([^ ]*\):.*/\1/p' /proc/net/dev) ;;
		"iface del/del")
			words=$("$program" show ifaces 2>/dev/null | awk 'NR > 1 { print $1 }')
			;;
		"group del/del")
			words=$("$program" show groups 2>/dev/null | awk 'NR > 1 { print $1 }')
			;;
		*) words=$(_manetctl_section Subcommands <<<"$help") ;;
		esac
	fi

	# Not compgen -W, which would expand a device's name as if it had been typed.
	COMPREPLY=()
	while read -r word; do
		[[ -z $word || $word != "$current"* ]] || COMPREPLY+=("$(printf %q "$word")")
	done < <(tr ' ' '\n' <<<"$words" | sort -u)
}

complete -F _manetctl manetctl
