#!/bin/bash
# SPDX-License-Identifier: GPL-2.0-or-later
#
# The module's books on A, through both isisd, to the TE database of B. The link
# is a VLAN, which the machines of the native tests may lack.
#
#   A  v 10.0.0.1 ---- 10.0.0.2 v  B
#
# shellcheck source=selftests/lib.sh
. "${0%/*}/../lib.sh"

A='' B=''

# start NAMESPACE NUMBER
start()
{
	local daemon

	mkdir "$TMP/$1"
	cat >"$TMP/$1/conf" <<-EOF
		router-id: 10.255.0.$2
		ports: {v: {capacity: 1M}}
		isis: {net: 49.0000.0000.000$2.00, hostname: r$2, level: 2, ipv6: false,
		  interfaces: {v: {network: point-to-point, hello-multiplier: 100}}}
	EOF
	ip -n "$1" -batch - <<-EOF
		link set dev eth0 up
		link add link eth0 name v up type vlan id 100
		address add 10.0.0.$2/24 dev v
	EOF
	for daemon in lsrd isisd; do
		spawn ip netns exec "$1" "$daemon" -c "$TMP/$1/conf" -r "$TMP/$1"
	done
}

# b_sees REGEX: of the columns from CAPACITY on, for A's link.
b_sees()
{
	[[ $(tectl -r "$TMP/$B" show ted 2>&1) =~ r1\ +r2\ +10.0.0.1\ +10.0.0.2\ +10\ +$1 ]]
}

test_bandwidth_and_congestion_reach_the_neighbour()
{
	local flood

	modprobe -a veth 8021q
	setup_ns A B
	ip -n "$A" link add name eth0 type veth peer name eth0 netns "$B"
	start "$A" 1
	start "$B" 2
	wait_for 30 b_sees '1M +1M +1M '
	ip netns exec "$A" tectl reservation add port v bandwidth 300k setup 4
	wait_for 30 b_sees '1M +1M +1M\.\.700k '
	# Three times the capacity, for at most a minute.
	spawn ip netns exec "$A" ping -q -i 0.1 -s 40000 -w 60 10.0.0.2
	flood=$!
	wait_for 30 b_sees '1M +1M +[^ ]+ +([5-9][0-9]{2}|1[0-9]{3})[0-9.]*k +- +- +congested'
	end_process "$flood" || true
	wait_for 30 b_sees '1M +1M +[^ ]+ +[^ ]+ +- +- +-'
}

run_tests "$@"
