# SPDX-License-Identifier: GPL-2.0-or-later
# shellcheck shell=bash disable=SC2034
#
# Sourced by the shell scripts of this directory.

TOP=$(cd "${BASH_SOURCE[0]%/*}/.." && pwd -P)
CACHE=${XDG_CACHE_HOME:-~/.cache}/turnout
VENV=$CACHE/venv

# Debian leaves depmod, modprobe and others off an ordinary user's PATH.
PATH=$PATH:/usr/sbin:/sbin

say()
{
	echo "${0##*/}: $*" >&2
}

die()
{
	say "$@"
	exit 1
}

version()
{
	sed -n 's/^#define TURNOUT_VERSION "\(.*\)"/\1/p' "$TOP/include/turnout_version.h"
}

# Print the comment that follows the licence line of the running script.
usage()
{
	sed -n '4,/^$/s/^# \{0,1\}//p' "$0"
}

bad_usage()
{
	say "$@"
	say "try '$0 --help'"
	exit 2
}

# locked FILE COMMAND...: run COMMAND in a subshell while no other does.
locked()
(
	mkdir -p "${1%/*}"
	exec {lock}>"$1"
	flock "$lock"
	"${@:2}"
)

# quietly COMMAND...: show what COMMAND printed only if it fails.
quietly()
{
	local output

	output=$("$@" 2>&1) && return
	tail -n 40 <<<"$output" >&2
	return 1
}
