# SPDX-License-Identifier: GPL-2.0-only
# shellcheck shell=bash
# Completion for manetd(8).

_manetd() {
	local current=$2 previous=$3 word

	COMPREPLY=()
	if [[ $previous == -c || $previous == --config ]]; then
		compopt -o default 2>/dev/null
	elif [[ $current == -* ]]; then
		mapfile -t COMPREPLY < <(compgen -W '--check --config --help --list-keys --verbose
			--version' -- "$current")
	else
		while read -r word; do
			[[ $word != "$current"* ]] || COMPREPLY+=("$(printf %q "$word")")
		done < <(sed -n 's/^ *\([^ ]*\):.*/\1/p' /proc/net/dev)
	fi
}

complete -F _manetd manetd
