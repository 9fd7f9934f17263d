#!/bin/bash
# SPDX-License-Identifier: GPL-2.0-or-later
#
# usage: machine.sh DIRECTORY ACTION [ARGUMENT...]
#
# The half of telab that runs where the routers are, which is usually a slow
# VM: hence shell, and builtins wherever they will do. DIRECTORY holds the
# files of plan.py.

set -euo pipefail
shopt -s nullglob

lab=$1
wire=telab.${lab##*/}
self=${BASH_SOURCE[0]}
PATH=${self%/scripts/lab/*}/build/bin:$PATH:/usr/sbin:/sbin

routers=("$lab"/routers/*)
routers=("${routers[@]##*/}")

die()
{
	echo "$*" >&2
	exit 1
}

set_all()
{
	local value=$1 file

	shift
	for file; do
		echo "$value" >"$file"
	done
}

# Sets $identity to what tells a living process from a later one with its ID.
identify()
{
	local stat

	{ read -r stat <"/proc/$1/stat"; } 2>/dev/null || return 1
	read -ra stat <<<"${stat##*) }"
	[[ ${stat[0]} != Z ]] && identity="$1 ${stat[19]}"
}

# Sets $pid if the process that we noted in this file is still running.
running()
{
	local started

	read -r pid started <"$1" && identify "$pid" &&
		[[ $identity == "$pid $started" ]]
}

# Sleeps without a process, by reading a pipe that nobody writes to.
nap()
{
	read -rt 0.05 <> <(:) || true
}

# start NAME COMMAND...: as $!, with a log, and a note by which to end it.
start()
{
	setsid "${@:2}" </dev/null >"$RUNDIR/$1.log" 2>&1 &
	! identify $! || echo "$identity" >"$RUNDIR/$1.process"
}

start_daemon()
{
	local deadline=$((SECONDS + 120)) daemon

	start "$1" "$1" -c "$RUNDIR/turnout.yaml" -r "$RUNDIR"
	daemon=$!
	# A daemon answers once its configuration is in force.
	until [[ -S $RUNDIR/$1.sock ]] &&
	      tectl -r "$RUNDIR" show daemons &>/dev/null; do
		if ! identify "$daemon" || ((SECONDS > deadline)); then
			die "$1 did not start on ${RUNDIR##*/}:" \
			    "$(<"$RUNDIR/$1.log")"
		fi
		nap
	done
}

build_wire()
{
	set_all 1 /proc/sys/net/ipv6/conf/default/disable_ipv6
	ip -batch "$lab/wire.ip"
	tc -batch "$lab/wire.tc"
}

# In new mount and UTS namespaces, which the anchor keeps for later commands.
build_router()
{
	local daemon

	RUNDIR=$lab/routers/$1
	echo "$1" >/proc/sys/kernel/hostname
	mount --no-mtab --bind "$lab/hosts" /etc/hosts
	mount --no-mtab --bind -o X-mount.mkdir "$RUNDIR" /run/turnout
	start anchor sleep infinity

	set_all 1 /proc/sys/net/ipv{4,6}/conf/all/forwarding
	# Replies need not come back by the port that the request left by.
	set_all 0 /proc/sys/net/ipv4/conf/*/rp_filter
	set_all 0 /proc/sys/net/ipv6/conf/*/accept_dad
	ip -batch "$RUNDIR/router.ip"
	if [[ -e $RUNDIR/lldpd.conf ]]; then
		start lldpd lldpd -d -I 'eth*' -S Turnout -O /run/turnout/lldpd.conf \
			-u /run/turnout/lldpd.socket
	fi
	for daemon in $(<"$RUNDIR/daemons"); do
		start_daemon "$daemon"
	done
}

# run ROUTER COMMAND...
run()
{
	running "$lab/routers/$1/anchor.process" ||
		die "$1 has stopped; take the lab down and up again"
	exec nsenter --target "$pid" --net --mount --uts --wdns="$PWD" -- "${@:2}"
}

up()
{
	local router job jobs=() failed=0

	[[ ! -e /run/netns/$wire ]] || die "the namespace $wire exists already"
	touch "$lab/made-namespaces"
	printf 'netns add %s\n' "$wire" "${routers[@]/#/$wire.}" | ip -batch -
	ip netns exec "$wire" bash "$self" "$lab" build_wire
	for router in "${routers[@]}"; do
		ip netns exec "$wire.$router" unshare --uts \
			bash "$self" "$lab" build_router "$router" &
		jobs+=($!)
		((${#jobs[@]} < 4)) && continue
		wait "${jobs[0]}" || failed=1
		jobs=("${jobs[@]:1}")
		((!failed)) || break
	done
	for job in "${jobs[@]}"; do
		wait "$job" || failed=1
	done
	return "$failed"
}

# Whether IS-IS has brought a router the loopbacks of all that it can reach.
has_routes()
{
	local expected routes

	read -r expected <"$lab/routers/$1/reaches"
	((expected)) || return 0
	mapfile -t routes < <(ip -n "$wire.$1" -oneline route show \
				 proto isis root 10.255.0.0/16 2>/dev/null)
	((${#routes[@]} >= expected))
}

# Prints the first router that still lacks routes after a minute.
converge()
{
	local router deadline=$((SECONDS + 60))

	for router in "${routers[@]}"; do
		until has_routes "$router"; do
			((SECONDS < deadline)) || { echo "$router"; return; }
			nap
		done
	done
}

down()
{
	local file deadline=$((SECONDS + 10))

	for file in "$lab"/routers/*/*.process; do
		if running "$file"; then
			kill "$pid" || true
		fi
	done
	for file in "$lab"/routers/*/*.process; do
		while running "$file"; do
			((SECONDS < deadline)) || kill -KILL "$pid" || true
			nap
		done
	done
	[[ -e $lab/made-namespaces ]] || return 0
	for file in "/run/netns/$wire" "/run/netns/$wire".*; do
		[[ ! -e $file ]] || echo "netns delete ${file##*/}"
	done | ip -batch -
}

# Prints "ROUTER DAEMON" for each daemon that has died.
dead_daemons()
{
	local file

	for file in "$lab"/routers/*/*.process; do
		running "$file" && continue
		file=${file#"$lab/routers/"}
		file=${file%.process}
		echo "${file/\// }"
	done
}

# configs ROUTER...: prints each turnout.yaml as a document of one stream.
configs()
{
	local router

	for router; do
		printf -- '---\n%s\n' "$(<"$lab/routers/$router/turnout.yaml")"
	done
}

# reload ROUTER...
reload()
{
	local router

	for router; do
		(run "$router" tectl reload)
	done
}

# expose ROUTER PORT: leads that port of the machine's loopback to the router's.
expose()
{
	local listener

	RUNDIR=$lab/routers/$1
	start inward ip netns exec "$wire.$1" socat \
		"UNIX-LISTEN:$RUNDIR/exposed,fork" "TCP:127.0.0.1:$2,nodelay"
	ip link set dev lo up
	start outward socat "TCP-LISTEN:$2,bind=127.0.0.1,fork,reuseaddr,nodelay" \
		"UNIX:$RUNDIR/exposed"
	printf -v listener '0100007F:%04X 00000000:0000 0A' "$2"
	until [[ -S $RUNDIR/exposed && $(</proc/net/tcp) == *"$listener"* ]]; do
		((SECONDS < 120)) || die "socat did not start"
		nap
	done
}

# Prints two lines of JSON: the wire's devices, and their qdiscs.
wire_state()
{
	ip -n "$wire" -json -brief link show
	tc -n "$wire" -json qdisc show
}

# Takes a batch for tc and one for ip.
rewire()
{
	[[ -z $1 ]] || tc -n "$wire" -batch - <<<"$1"
	[[ -z $2 ]] || ip -n "$wire" -batch - <<<"$2"
}

"${@:2}"
