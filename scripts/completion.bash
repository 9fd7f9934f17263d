# SPDX-License-Identifier: GPL-2.0-or-later
# shellcheck shell=bash
#
# For tectl and ldpctl. The words come from their own help. The first two
# words say which command it is, and so what else it takes.

_turnout()
{
	local i words=() choices

	for ((i = 1; i < COMP_CWORD && ${#words[@]} < 2; i++)); do
		case ${COMP_WORDS[i]} in
		-r | -rundir | --rundir | -b | -batch | --batch) ((i++)) ;;
		-*) ;;
		*) words+=("${COMP_WORDS[i]}") ;;
		esac
	done
	choices=$("$1" "${words[@]}" help 2>/dev/null </dev/null |
		sed -n 's/^  \([a-z][a-z0-9-]*\).*/\1/p')
	mapfile -t COMPREPLY < <(compgen -W "$choices" -- "$2")
}

complete -o default -F _turnout tectl ldpctl
