#!/bin/bash
# SPDX-License-Identifier: GPL-2.0-or-later
#
# Traffic through FRR with the kernel's mpls_router, as ingress, transit and
# egress around our routers; a loop-free alternate with every daemon dead; a
# reloaded module; and IPv6.
#
# shellcheck source=selftests/lib.sh
. "${0%/*}/../lib.sh"
# shellcheck source=selftests/ldp.sh
. "$TOP/selftests/ldp.sh"

DATAPLANE=kernel

echoes()
{
	on "$1" tectl ping "10.255.0.$2" count 1 >/dev/null 2>&1
}

traces()
{
	[[ $(on "$1" tectl trace "$2" 2>&1) =~ $3 ]]
}

# FRR takes only its own routes into an LSP.
frr_router()
{
	local n=$1 m lines=() port

	on "$n" sysctl -qw net.mpls.platform_labels=1048575
	for port in "${@:2}"; do
		on "$n" sysctl -qw "net.mpls.conf.$port.input=1"
	done
	ip -n "${ns[n]}" route flush root 10.255.0.0/24
	ldp_theirs "$n" "$(frr_ipv4 "$@")"
	frr_run "${ns[n]}" staticd
	for m in 1 2 3 4 5; do
		((m >= n)) || lines+=("ip route 10.255.0.$m/32 10.$((n - 1)).$n.$((n - 1))")
		((m <= n)) || lines+=("ip route 10.255.0.$m/32 10.$n.$((n + 1)).$((n + 1))")
	done
	frr_configure "${ns[n]}" "${lines[@]}"
}

# switched N FEC: packets came to our router N with that FEC's label.
switched()
{
	pings4 1 5 && on "$1" tectl -j show label "$(ldp_value "$1" "lsps $2" '.[0].in')" |
		jq -e '.[0].packets > 0' >/dev/null
}

test_frr_around_our_routers()
{
	local n

	need_frr
	modprobe -a mpls_router mpls_iptunnel || skip "there is no mpls_router"
	chain 5
	for n in 2 4; do
		COMMON="ports: {to$((n - 1)), to$((n + 1))}" ldp_ours "$n" "to$((n - 1)), to$((n + 1))"
		run_daemon "$n" lsrd
	done
	frr_router 1 to2
	frr_router 3 to2 to4
	frr_router 5 to4
	for n in 2 4; do
		wait_for 90 switched "$n" 10.255.0.5
		wait_for 90 switched "$n" 10.255.0.1
	done
}

test_an_alternate_works_with_the_daemons_dead()
{
	local n ports=('' 'to2, to3' 'to1, to3' 'to1, to2') options=": {$P2P, $HELLOS}"

	routers 1 2 3
	connect 1 2
	connect 1 3
	connect 2 3
	for n in 1 2 3; do
		COMMON="ports: {${ports[n]}}"$'\n'"isis: {net: 49.0001.0000.0000.000$n.00, lfa: yes, interfaces: {lo: {}, ${ports[n]/,/$options,}$options}}" \
			ldp_ours "$n" "${ports[n]}"
		run_daemon "$n" lsrd
		run_isisd "$n"
	done
	wait_for 90 ldp_says 1 'lsps 10.255.0.2' 'to3 +10.1.3.3 +yes'
	wait_for 90 ldp_says 2 'lsps 10.255.0.1' 'to3 +10.2.3.3 +yes'
	wait_for 30 pings4 1 2
	kill -9 "${ldpd_pid[@]}" "${isisd_pid[@]}"
	ip -n "${ns[1]}" link set dev to2 down
	wait_for 20 pings4 1 2
}

test_the_module_is_loaded_again()
{
	local n

	chain 2
	for n in 1 2; do
		COMMON="ports: {to$((3 - n))}" ldp_ours "$n" "to$((3 - n))" 'explicit-null: yes'
		run_daemon "$n" lsrd
	done
	wait_for 60 echoes 1 2
	rmmod mpls_te
	insmod "$TURNOUT_MODULE"
	wait_for 60 echoes 1 2
	assert_eq 1 "$(ldp_value 1 neighbors '.[0].sessions')"
}

test_ipv6_with_detach()
{
	local n ports=('' to2 'to1, to3' to2)

	routers 1 2 3
	for n in 1 2; do
		wire "$n" $((n + 1))
		ip -n "${ns[n]}" address add "fe80::$n/64" dev "to$((n + 1))"
		ip -n "${ns[n + 1]}" address add "fe80::$((n + 1))/64" dev "to$n"
		ip -n "${ns[n]}" route add 2001:db8:ff::3 via "fe80::$((n + 1))" dev "to$((n + 1))"
		ip -n "${ns[n + 1]}" route add 2001:db8:ff::1 via "fe80::$n" dev "to$n"
	done
	ip -n "${ns[1]}" route add 2001:db8:ff::2 via fe80::2 dev to2
	ip -n "${ns[3]}" route add 2001:db8:ff::2 via fe80::2 dev to2
	for n in 1 2 3; do
		COMMON="ports: {${ports[n]}}" ldp_ours "$n" "${ports[n]}" \
			"ipv4: no, ipv6-transport-address: '2001:db8:ff::$n'"
		run_daemon "$n" lsrd
	done
	wait_for 60 traces 1 2001:db8:ff::3 'ff::2 .*switched.*ff::3 .*egress'
	ldp 2 detach
	wait "${ldpd_pid[2]}"
	on 1 tectl ping 2001:db8:ff::3 count 1 timeout 20s
}

run_tests "$@"
