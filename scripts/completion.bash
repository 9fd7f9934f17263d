# SPDX-License-Identifier: GPL-2.0-or-later
# shellcheck shell=bash
#
# For tectl and ldpctl. The words come from their own help. The first two
# words say which command it is, and so what else it takes.

_turnout()
{
	local i words=() choices

	# With no choices, bash offers the names of files.
	COMPREPLY=()
	[[ ! ${COMP_WORDS[COMP_CWORD - 1]} =~ ^(--?(r|rundir|b|batch)|apply|decode|frr|file|lab|demands)$ ]] ||
		return 0
	for ((i = 1; i < COMP_CWORD && ${#words[@]} < 2; i++)); do
		case ${COMP_WORDS[i]} in
		-r | -rundir | --rundir | -b | -batch | --batch) ((i++)) ;;
		-*) ;;
		*) words+=("${COMP_WORDS[i]}") ;;
		esac
	done
	choices=$("$1" "${words[@]}" help 2>/dev/null </dev/null |
		sed -n 's/^  \([a-z][a-z0-9-]*\).*/\1/p')
	if [[ $2 == -* && ${#words[@]} == 0 ]]; then
		choices='-batch -json -rundir --help --version'
	elif [[ $2 == -* ]]; then
		choices=--${choices//$'\n'/ --}
	fi
	mapfile -t COMPREPLY < <(compgen -W "$choices" -- "$2")
}

complete -o default -F _turnout tectl ldpctl
