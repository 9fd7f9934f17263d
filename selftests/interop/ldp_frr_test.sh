#!/bin/bash
# SPDX-License-Identifier: GPL-2.0-or-later
#
# ldpd against FRR's, against itself and beside isisd, without the module.
#
# shellcheck source=selftests/lib.sh
. "${0%/*}/../lib.sh"
# shellcheck source=selftests/ldp.sh
. "$TOP/selftests/ldp.sh"

PARALLEL=4

frr_label()
{
	frr "${ns[$1]}" "show mpls ldp binding $2 json" | jq -r ".bindings[0].$3"
}

# frr_has N PREFIX LABEL: as its remote label.
frr_has()
{
	[[ $(frr_label "$1" "$2" remoteLabel) == "$3" ]]
}

# FRR is passive towards 3 and active towards 1.
test_labels_follow_routes_in_both_roles()
{
	local label

	chain 3
	ldp_theirs 2 "$(frr_ipv4 2 to1 to3)"
	ldp_ours 1 to2
	ldp_ours 3 to2 'explicit-null: yes, retention: conservative, control: ordered'
	wait_for 60 ldp_says 1 'lsps 10.255.0.3' "up +[0-9]+ +$(frr_label 2 10.255.0.3/32 localLabel | sed 's/null/[0-9]+/') +to2"
	wait_for 60 ldp_says 3 'lsps 10.255.0.2' 'up +[0-9]+ +imp-null'
	wait_for 30 frr_says "${ns[2]}" 'show mpls ldp binding 10.255.0.3/32' '10.255.0.3 +[0-9]+ +exp-null +yes'
	wait_for 30 ldp_says 1 discovery 'to2 +link +10.255.0.2 .* yes'

	ip -n "${ns[1]}" address add 192.0.2.1/24 dev lo
	ip -n "${ns[1]}" route add 198.51.100.0/24 via 192.0.2.2
	wait_for 30 ldp_says 1 'lsps 198.51.100.0/24' 'egress +up +[0-9]+'
	label=$(ldp_value 1 'lsps 198.51.100.0/24' '.[0].in')
	wait_for 30 frr_has 2 198.51.100.0/24 "$label"
	ip -n "${ns[1]}" route del 198.51.100.0/24
	wait_for 30 frr_has 2 198.51.100.0/24 null
	wait_for 30 ldp_says 1 'lsps 198.51.100.0/24' 'REASON$'

	# Router 3 released this label, and has to ask for it again.
	ip -n "${ns[2]}" address add 203.0.113.2/32 dev lo
	wait_for 30 ldp_says 1 'bindings 203.0.113.2' imp-null
	ip -n "${ns[3]}" route add 203.0.113.2 via 10.2.3.2
	wait_for 30 ldp_says 3 'lsps 203.0.113.2' 'up +[0-9]+ +imp-null'
	ip -n "${ns[2]}" address del 203.0.113.2/32 dev lo
	wait_for 30 ldp_says 1 'bindings 203.0.113.2' 'STALE$'

	ldp 1 clear 10.255.0.2
	wait_for 60 ldp_says 1 'lsps 10.255.0.3' ' up '
	assert_eq 2 "$(ldp_value 1 neighbors '.[0].sessions')"
	assert_eq 0 "$(ldp_value 3 neighbors '.[0]."notifications-sent"')"
}

test_md5_and_gtsm()
{
	chain 3
	ldp_theirs 2 "neighbor 10.255.0.1 password one;neighbor 10.255.0.3 password three;$(frr_ipv4 2 to1 to3)"
	ldp_ours 1 to2 'gtsm: yes, neighbors: {10.255.0.2: {password: one}}'
	ldp_ours 3 to2 'gtsm: yes, neighbors: {10.255.0.2: {password: wrong}}'
	wait_for 60 ldp_says 1 neighbors operational
	assert_eq 'true true' "$(ldp_value 1 neighbors '.[0] | "\(.md5) \(.gtsm)"')"
	wait_for 30 ldp_says 3 neighbors connecting
	assert_eq 0 "$(ldp_value 3 neighbors '.[0].sessions')"
	ldp_conf 3 to2 'gtsm: yes, neighbors: {10.255.0.2: {password: three}}'
	ldp 3 reload
	wait_for 60 ldp_says 3 neighbors operational
}

test_dual_stack()
{
	chain 2
	ip -n "${ns[1]}" address add 2001:db8:12::1/64 dev to2
	ip -n "${ns[2]}" address add 2001:db8:12::2/64 dev to1
	ip -n "${ns[1]}" route add 2001:db8:ff::2 via 2001:db8:12::2
	ip -n "${ns[2]}" route add 2001:db8:ff::1 via 2001:db8:12::1
	ldp_theirs 2 "$(frr_ipv4 2 to1)exit;address-family ipv6;discovery transport-address 2001:db8:ff::2;interface to1"
	ldp_ours 1 to2 'ipv6-transport-address: "2001:db8:ff::1"'
	wait_for 60 ldp_says 1 neighbors 'operational +2001:db8:ff::2'
	wait_for 30 ldp_says 1 'lsps 2001:db8:ff::2' 'up +[0-9]+ +imp-null'
	wait_for 30 ldp_says 1 'lsps 10.255.0.2' 'up +[0-9]+ +imp-null'
	wait_for 30 frr_has 2 2001:db8:ff::1/128 imp-null

	ldp_conf 1 to2 'ipv6-transport-address: "2001:db8:ff::1", prefer-ipv4: yes'
	ldp 1 reload
	wait_for 30 ldp_says 1 discovery 'prefers the other IP version'
}

test_pseudowire_over_a_targeted_session()
{
	local label

	chain 3
	ldp_theirs 3 "$(frr_ipv4 3 to2)"
	frr_configure "${ns[3]}" 'l2vpn v type vpls' 'member pseudowire mpw0' \
		'neighbor lsr-id 10.255.0.1' 'pw-id 77'
	ldp_ours 1 to2 'pseudowires: {pw0: {peer: 10.255.0.3, id: 77, control-word: no}}'
	wait_for 60 ldp_says 1 pseudowires 'down +[0-9]+ +[0-9]+ +1500 +- +no transport LSP'
	label=$(ldp_value 1 pseudowires '.[0]."local-label"')
	wait_for 30 frr_says "${ns[3]}" 'show l2vpn atom binding' "Remote Label: $label.*Cbit: 0"
	ldp_ours 2 'to1, to3'
	wait_for 60 ldp_says 1 pseudowires ' up |the peer reports'
}

test_configured_late_and_stopped()
{
	chain 2
	ldp_ours 2 to1
	echo 'dataplane: none' >"$TMP/1/conf"
	run_ldpd 1
	ldp_says 1 discovery 'REASON$'
	spawn ldpctl -r "$TMP/1" monitor >"$TMP/events" 2>&1
	ldp_conf 1 'to2, absent'
	ldp 1 reload
	wait_for 60 ldp_says 1 'lsps 10.255.0.2' 'up +[0-9]+ +imp-null'
	ldp_says 1 discovery 'absent .* there is no such interface'

	ldp_conf 1 to2 'merge: no'
	assert_fails "conf:4: ldp: 'merge: false' needs" ldp 1 reload
	assert_fails 'not a neighbour' ldp 1 clear 10.9.9.9
	kill "${ldpd_pid[2]}"
	wait_for 30 ldp_says 1 neighbors 'the peer sent Shutdown'
	wait_for 30 grep -q 'session is down: the peer sent Shutdown' "$TMP/events"
	ldp_says 1 'lsps 10.255.0.2' 'no session with the next hop'
}

test_routes_of_every_shape()
{
	chain 3
	ldp_ours 1 to2
	ldp_ours 2 'to1, to3'
	ldp_ours 3 to2
	ip -n "${ns[1]}" address add 192.0.2.1/32 dev lo
	ip -n "${ns[3]}" address add 192.0.2.1/32 dev lo
	ip -n "${ns[2]}" route add 192.0.2.1 metric 50 nexthop via 10.1.2.1 nexthop via 10.2.3.3
	wait_for 60 ldp_says 2 'lsps 192.0.2.1' 'to1.*to3'
	ip -n "${ns[2]}" route add 192.0.2.1 metric 5 via 10.2.3.3
	wait_for 30 ldp_says 2 'lsps 192.0.2.1' 'REASON.[^to]*t[a-z]+ +up +[0-9]+ +imp-null +to3 .* -$'
	ip -n "${ns[2]}" route prepend 192.0.2.1 metric 5 via 10.1.2.1
	wait_for 30 ldp_says 2 'lsps 192.0.2.1' 'to1 +10.1.2.1 +- +established +-$'
	ip -n "${ns[2]}" route add blackhole 192.0.2.1 metric 1
	wait_for 30 ldp_says 2 'lsps 192.0.2.1' 'REASON$'
	ip -n "${ns[2]}" nexthop add id 7 via 10.1.2.1 dev to1
	ip -n "${ns[2]}" route add 198.51.100.0/24 nhid 7
	wait_for 30 ldp_says 2 'lsps 198.51.100.0/24' 'no label from the next hop'
	# The kernel says nothing of these routes as they go.
	ip -n "${ns[2]}" nexthop del id 7
	wait_for 30 ldp_says 2 'lsps 198.51.100.0/24' 'no route|REASON$'
	ip -n "${ns[2]}" link set dev to3 down
	wait_for 30 ldp_says 2 'lsps 10.255.0.3' 'REASON$'
}

test_isisd_waits_for_labels_and_gives_alternates()
{
	local n ports=('' 'to2, to3' 'to1, to3' 'to1, to2') options

	routers 1 2 3
	connect 1 2
	connect 1 3
	connect 2 3
	for n in 1 2 3; do
		options=": {$P2P, $HELLOS, ldp-sync: yes}"
		COMMON="isis: {net: 49.0001.0000.0000.000$n.00, lfa: yes, interfaces: {lo: {}, ${ports[n]/,/$options,}$options}}" \
			ldp_conf "$n" "${ports[n]}"
		defer show_log "$n"
		run_isisd "$n"
	done
	wait_for 60 shows 1 'isis interfaces' 'map(select(."ldp-sync" == "waiting")) | length == 2'
	for n in 1 2 3; do
		run_ldpd "$n"
	done
	wait_for 60 shows 1 'isis interfaces' 'map(select(."ldp-sync" == "ready")) | length == 2'
	wait_for 60 ldp_says 1 'lsps 10.255.0.2' 'imp-null +to2 .*[0-9] +to3 +10.1.3.3 +yes'
	kill "${ldpd_pid[3]}"
	wait_for 60 shows 1 'isis interfaces' 'any(.interface == "to3" and ."ldp-sync" == "waiting")'
}

run_tests "$@"
