#!/bin/bash
# SPDX-License-Identifier: GPL-2.0-or-later
#
# "fastpath: xdp" from the file. A's pings are switched by B and answered by C.
#
#   A  eth0 ---- eth0  B  eth1 ---- eth1  C
#
# shellcheck source=selftests/lib.sh
. "${0%/*}/../lib.sh"

A='' B='' C=''

on()
{
	ip netns exec "$@"
}

# write FASTPATH: for both of B's ports.
write()
{
	cat >"$TMP/conf" <<-END
	ports: {eth0: {fastpath: $1}, eth1: {fastpath: $1}}
	static-lsps:
	- {in: 100, out: [], via: 10.0.1.2, port: eth1}
	END
}

line_up()
{
	setup_ns A B C
	ip -n "$B" -batch - <<-END
	link add name eth0 up type veth peer name eth0 netns $A
	link add name eth1 up type veth peer name eth1 netns $C
	address add 10.0.0.1/24 dev eth0
	address add 10.0.1.1/24 dev eth1
	END
	ip -n "$A" -batch - <<<$'link set dev eth0 up\naddress add 10.0.0.2/24 dev eth0'
	ip -n "$C" -batch - <<-END
	link set dev eth1 up
	address add 10.0.1.2/24 dev eth1
	route add default via 10.0.1.1
	END
	on "$C" ethtool -K eth1 gro on
	on "$A" ethtool -K eth0 tx off >/dev/null
	on "$C" ethtool -K eth1 tx off >/dev/null
	on "$A" tectl -batch - <<-END
	port add eth0
	route add 10.0.1.2 out 100 via 10.0.0.1 port eth0
	END
}

start()
{
	spawn ip netns exec "$B" lsrd -c "$TMP/conf" -r "$TMP" 2>"$TMP/log"
	lsrd=$!
	wait_for 30 grep -q started "$TMP/log"
}

is_fast()
{
	on "$A" ping -qc1 -W10 10.0.1.2 >/dev/null
	[[ $(on "$B" tectl show fastpath eth1) =~ eth1\ +xdp\ +xdp\ +0\ +[1-9] ]]
}

test_it_outlives_lsrd_and_leaves_with_the_key()
{
	local before

	line_up
	write xdp
	start
	assert_match 'port eth0 sends in the module: .*GRO' "$(<"$TMP/log")"
	end_process "$lsrd"
	wait_for 30 is_fast
	before=$(on "$B" tectl -j show fastpath eth1)

	rm "$TMP/log"
	start
	assert_eq "$before" "$(on "$B" tectl -j show fastpath eth1)"
	write none
	on "$B" tectl -r "$TMP" reload
	[[ $(ip -n "$B" link show) != *xdp* ]]
	on "$A" ping -qc1 -W10 10.0.1.2 >/dev/null
}

run_tests "$@"
