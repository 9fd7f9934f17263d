#!/bin/bash
# SPDX-License-Identifier: GPL-2.0-or-later
#
# ldpd on the module, under traffic. The cases share one network and run in
# order. Router 1 has two ways to router 4, and router 2 is the usual one.
#
#   1 --- 2 --- 3 --- 4
#    \_________/
#
# shellcheck source=selftests/lib.sh
. "${0%/*}/../lib.sh"
# shellcheck source=selftests/ldp.sh
. "$TOP/selftests/ldp.sh"

DATAPLANE=kernel
PAPER='advertisement: on-demand, control: ordered, retention: conservative'
PORTS=('' 'to2, to3' 'to1, to3' 'to1, to2, to4' to3)
WIRES=('' 'pseudowires: {pw0: {peer: 10.255.0.4, id: 9, mtu: 1400}}' '' ''
       'pseudowires: {pw0: {peer: 10.255.0.1, id: 9, mtu: 1400}}')

TMP=$(mktemp -d)
HOME_DIR=$TMP
defer rm -rf "$TMP"
chain 4
connect 1 3
for n in 1 2 3 4; do
	COMMON="ports: {${PORTS[n]}}" ldp_conf "$n" "${PORTS[n]}" "$PAPER, ${WIRES[n]}"
	run_daemon "$n" lsrd
	run_ldpd "$n"
done

# Each case has a directory of its own, but the routers stay where they are.
shared()
{
	local n

	for n in 1 2 3 4; do
		ln -s "$HOME_DIR/$n" "$TMP/$n"
	done
}

te()
{
	on "$1" tectl "${@:2}"
}

lsp_works()
{
	te 1 ping 10.255.0.4 count 1 timeout 1s source 10.255.0.1 >/dev/null 2>&1
}

# Frames on the pseudowire have no IP route to fall back on.
start_traffic()
{
	ip netns exec "${ns[1]}" ping -qi 0.02 -w 120 192.0.2.4 >"$TMP/ping" &
	traffic=$!
	defer end_process "$traffic"
}

# The last request may still be under way.
assert_no_loss()
{
	nap 0.5
	kill -INT "$traffic"
	wait "$traffic" || true
	[[ $(<"$TMP/ping") =~ ([0-9]+)\ packets\ transmitted,\ ([0-9]+) ]]
	((BASH_REMATCH[2] > 10 && BASH_REMATCH[1] - BASH_REMATCH[2] <= 1)) ||
		fail "$(<"$TMP/ping")"
}

test_packets_and_echoes_ride_the_lsp()
{
	shared
	wait_for 90 lsp_works
	assert_match 'dev mpls0' "$(ip -n "${ns[1]}" route get 10.255.0.4)"
	wait_for 20 pings4 1 4
	assert_match '1 +10.255.0.2 .*switched.*2 +10.255.0.3 .*switched.*3 +10.255.0.4 .*egress' \
		"$(te 1 trace 10.255.0.4 source 10.255.0.1 timeout 20s)"
}

test_a_pseudowire_carries_frames()
{
	shared
	wait_for 60 ldp_says 1 pseudowires ' up '
	wait_for 60 ldp_says 4 pseudowires ' up '
	ip -n "${ns[1]}" address add 192.0.2.1/24 dev pw0
	ip -n "${ns[4]}" address add 192.0.2.4/24 dev pw0
	on 1 ping -qc1 -w20 192.0.2.4 >/dev/null
	ip -n "${ns[4]}" link set dev pw0 down
	wait_for 30 ldp_says 1 pseudowires 'its attachment circuit is down'
	ip -n "${ns[4]}" link set dev pw0 up
	wait_for 30 ldp_says 1 pseudowires ' up '
	on 1 ping -qc1 -w20 192.0.2.4 >/dev/null
}

test_long_a_new_next_hop_loses_nothing()
{
	shared
	start_traffic
	reach 1 4 3
	wait_for 30 ldp_says 1 'lsps 10.255.0.4' ' to3 '
	reach 1 4 2
	wait_for 30 ldp_says 1 'lsps 10.255.0.4' ' to2 '
	assert_no_loss
}

test_equal_costs_make_a_group()
{
	shared
	ip -n "${ns[1]}" route replace 10.255.0.4 nexthop via 10.1.2.2 nexthop via 10.1.3.3
	wait_for 30 ldp_says 1 'lsps 10.255.0.4' ' to2 .* to3 '
	assert_match ' to2 .* to3 ' "$(te 1 show route 10.255.0.4 table 646)"
	reach 1 4 2
}

test_a_longer_prefix_of_the_main_table_wins()
{
	shared
	ip -n "${ns[1]}" route add 10.2.3.0/24 via 10.1.2.2
	ip -n "${ns[1]}" route add 10.2.3.128/25 dev lo
	wait_for 30 ldp_says 1 'lsps 10.2.3.0/24' ' to2 '
	assert_match 'dev mpls0' "$(ip -n "${ns[1]}" route get 10.2.3.1)"
	assert_match 'dev lo' "$(ip -n "${ns[1]}" route get 10.2.3.129)"
}

test_a_label_that_ends_early_is_only_for_ip()
{
	local label

	shared
	ip -n "${ns[2]}" link add name stub up type veth peer name far
	ip -n "${ns[2]}" link set dev far up
	ip -n "${ns[2]}" route add 198.51.100.0/24 via 10.9.9.9 dev stub onlink
	ip -n "${ns[1]}" route add 198.51.100.0/24 via 10.1.2.2
	wait_for 30 ldp_says 1 'lsps 198.51.100.0/24' ' to2 '
	label=$(ldp_value 2 'lsps 198.51.100.0/24' '.[0].in')
	assert_match '"ip-only":true' "$(te 2 -j show label "$label")"
}

test_a_deletion_that_fails_is_tried_again()
{
	local hop

	shared
	ip -n "${ns[2]}" route add 203.0.113.0/24 via 10.9.9.9 dev stub onlink
	ip -n "${ns[1]}" route add 203.0.113.0/24 via 10.1.2.2
	wait_for 30 ldp_says 1 'lsps 203.0.113.0/24' ' to2 '
	hop=$(te 1 -j show route 203.0.113.0/24 table 646 | jq '[.. | .nexthop? | numbers][0]')
	te 1 label add 77 nexthop "$hop"
	ip -n "${ns[1]}" route delete 203.0.113.0/24
	# ldpd makes its first try within a second.
	nap 3
	te 1 show nexthop "$hop"
	te 1 delete label 77
	wait_for 30 eval "! te 1 show nexthop $hop &>/dev/null"
}

test_long_kill_and_restart_loses_nothing()
{
	local before n

	shared
	before=$(ldp_value 2 'lsps 10.255.0.4' '.[0].in')
	start_traffic
	for n in 2 1; do
		kill -9 "${ldpd_pid[n]}"
		wait_for 30 ldp_says 3 neighbors "10.255.0.$n +[cn]"
		run_ldpd "$n"
		wait_for 60 ldp_says "$n" 'lsps 10.255.0.4' ' up .* established'
	done
	wait_for 60 ldp_says 1 pseudowires ' up '
	assert_no_loss
	assert_eq "$before" "$(ldp_value 2 'lsps 10.255.0.4' '.[0].in')"

	te 3 delete label "$(ldp_value 3 'lsps 10.255.0.4' '.[0].in')" owner ldp
	assert_fails 'breaks at hop 2, 10.255.0.3: no label entry' \
		te 1 trace 10.255.0.4 source 10.255.0.1 timeout 20s
	ldp 3 reload
	wait_for 30 lsp_works

	kill "${ldpd_pid[2]}"
	wait "${ldpd_pid[2]}"
	assert_match '"nexthops": ?0.*"labels": ?0' "$(te 2 -j show summary owner ldp)"
	assert_eq 3 "$(ip -n "${ns[2]}" rule | wc -l)"
}

test_long_an_interface_that_is_no_port_is_named()
{
	shared
	COMMON='ports: {to3: {output-only: yes}}' ldp_conf 4 to3
	ctl 4 reload
	wait_for 60 grep -q 'warning: to3: .* cannot receive MPLS' "$TMP/4/log"
}

run_tests "$@"
