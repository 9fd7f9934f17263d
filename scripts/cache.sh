# SPDX-License-Identifier: GPL-2.0-or-later
# shellcheck shell=bash
#
# Unpacking Debian's packages into the cache, which needs no root and installs
# nothing. Source this after common.sh.

apt_options=()

# open_archive ['ARCHIVE SUITE'...]: look packages up in lists of our own, which
# cannot be stale: those of the suites named, or else of this machine's sources.
open_archive()
{
	local keyring=/usr/share/keyrings/debian-archive-keyring.gpg

	mkdir -p apt/lists/partial apt/none
	apt_options=(-o "Dir::State::Lists=$PWD/apt/lists" -o "Dir::Cache=$PWD/apt"
		     -o Acquire::Languages=none -o APT::Sandbox::User=root)
	if (($#)); then
		printf "deb [signed-by=$keyring] http://deb.debian.org/%s main\n" "$@" \
			>apt/suites.list
		apt_options+=(-o "Dir::Etc::SourceList=$PWD/apt/suites.list"
			      -o "Dir::Etc::SourceParts=$PWD/apt/none")
	fi
	quietly apt-get "${apt_options[@]}" update
}

download()
{
	quietly apt-get "${apt_options[@]}" download "$@" ||
		die "cannot download $*"
}

# fill DIRECTORY COMMAND...: COMMAND, given DIRECTORY as a last argument, fills
# ./out in a scratch directory. DIRECTORY appears whole or not at all.
fill()
{
	local dir=$1

	[[ -d $dir ]] && return
	rm -rf "$dir.tmp"
	mkdir -p "$dir.tmp/out"
	cd "$dir.tmp" || exit
	"${@:2}" "$dir"
	mv out "$dir"
	rm -rf "$dir.tmp"
}
