#!/bin/bash
# SPDX-License-Identifier: GPL-2.0-or-later
#
# Fast reroute, restarts and ping with the module and real traffic, in a network
# without ldpd. LSPs go 1 > 2 > 3 > 4, and router 5 offers the ways around.
#
#   1 -- 2 -- 3 -- 4
#    `---5---'-----'
#
# shellcheck source=selftests/lib.sh
. "${0%/*}/../lib.sh"
# shellcheck source=selftests/tunnels.sh
. "$TOP/selftests/tunnels.sh"

DATAPLANE=kernel
NEIGHBORS=('' '2 5' '1 3 5' '2 4 5' '3 5' '1 2 3 4')
FAR=(prefixes 198.51.100.0/24)

# configure N ['KEYS OF RSVP']
configure()
{
	local m metric ports='' circuits=()

	for m in ${NEIGHBORS[$1]}; do
		metric=$(($1 == 5 || m == 5 ? 100 : 10))
		ports+="to$m: {capacity: 100M, te-metric: $metric}, "
		circuits+=("to$m: $P2P, metric: $metric")
	done
	COMMON="ports: {$ports}
rsvp: {${2-hello-interval: 20s}, refresh-interval: 5s, keys: [{id: 1, secret: shared}]}" \
		write_conf "$1" 'level: 2, te-interval: 1s' "${circuits[@]}"
}

has_all_links()
{
	(($(te "$1" show ted 2>/dev/null | grep -c 100M) == 14))
}

network_is_whole()
{
	wait_for 90 has_all_links 1
	wait_for 90 has_all_links 3
}

TMP=$(mktemp -d)
HOME_DIR=$TMP
defer rm -rf "$TMP"
routers 1 2 3 4 5
defer stop_all
for pair in 12 23 34 15 25 35 45; do
	connect "${pair:0:1}" "${pair:1}"
done
for n in 1 2 3 4 5; do
	configure "$n"
	for daemon in lsrd isisd rsvpd; do
		start "$n" "$daemon"
	done
done
far_host

# For "shows", which must reach the module too.
ctl()
{
	te "$@"
}

# Until the case ends.
reconfigure()
{
	configure "$@"
	te "$1" reload
	defer eval "configure $1; te $1 reload"
}

protected_by()
{
	says "$1" 'rsvp sessions' " a +[a-z]+ +up [^:]* $2"
}

# Bypasses go ten seconds after the last LSP that they protect.
is_bare()
{
	local left

	left=$(te "$1" -j -batch - <<-EOF
		show reservations
		show protection
		show labels owner rsvp
		show nexthops owner rsvp
		show nexthops owner tunnel
		show rsvp sessions
	EOF
	) && [[ ! ${left//[][$'\n']/} ]]
}

test_ping_and_trace_without_ldpd()
{
	begin
	# The first Path may come before the routes and the handshakes.
	add a bandwidth 10M || wait_for 60 says 1 'tunnel a' 'active +up'
	assert_match '1 +10.255.0.2 .*switched.*2 +10.255.0.3 .*switched.*3 +10.255.0.4 .*egress' \
		"$(te 1 trace tunnel a source 10.255.0.1 timeout 20s)"
	te 1 ping tunnel a count 1 timeout 20s >/dev/null
	wait_for 60 says 2 'rsvp neighbors' '10.2.3.3 +to3 +up +0 +yes +yes'
	finish 1
}

test_the_head_keeps_to_the_path_mtu()
{
	begin
	ip -n "${ns[3]}" link set dev to4 mtu 1400
	defer ip -n "${ns[3]}" link set dev to4 mtu 1500
	ip -n "${ns[4]}" link set dev to3 mtu 1400
	defer ip -n "${ns[4]}" link set dev to3 mtu 1500
	wait_for 20 says 3 'rsvp interfaces' 'to4 +up +1400'
	add a routing explicit hops 10.1.2.2/10.2.3.3/10.3.4.4 "${FAR[@]}"
	wait_for 20 arrives
	assert_match 'mtu 1396' "$(ip -n "${ns[1]}" route show 198.51.100.0/24)"
	on 1 ping -qc1 -W20 -M 'do' -s 1368 -I 203.0.113.1 198.51.100.1 >/dev/null
	change a routing explicit hops 10.1.2.2/10.2.5.5/10.4.5.4 "${FAR[@]}"
	wait_for 20 on 1 ping -qc1 -W2 -M 'do' -s 1468 -I 203.0.113.1 198.51.100.1 &>/dev/null
	finish 1
}

# With the daemons stopped, only the module can have done it.
test_the_module_repairs_and_the_head_reroutes()
{
	local daemon

	begin
	add a bandwidth 60M fast-reroute node "${FAR[@]}"
	wait_for 60 protected_by 1 node
	wait_for 60 protected_by 2 node
	wait_for 60 protected_by 3 link
	wait_for 20 arrives
	for daemon in rsvpd isisd; do
		kill -STOP "$(<"$TMP/2/$daemon.id")"
		defer kill -CONT "$(<"$TMP/2/$daemon.id")"
	done
	ip -n "${ns[3]}" link set dev to2 down
	defer ip -n "${ns[3]}" link set dev to2 up
	arrives
	says 2 protection backup
	te 1 ping tunnel a count 1 timeout 20s source 203.0.113.1 >/dev/null
	start_traffic
	kill -CONT "$(<"$TMP/2/rsvpd.id")" "$(<"$TMP/2/isisd.id")"
	wait_for 60 says 1 'tunnel a' 'active +up [^>]* 10.255.0.5 > 10.255.0.4'
	assert_no_loss
	ip -n "${ns[3]}" link set dev to2 up
	finish 1
}

# The head has no other path that it may take, so the repairs must last.
test_a_repair_lasts_through_refreshes_and_restarts()
{
	local n

	begin
	add a fast-reroute link routing explicit hops 10.1.2.2/10.2.3.3/10.3.4.4 "${FAR[@]}"
	for n in 1 2 3; do
		wait_for 60 protected_by "$n" link
	done
	ip -n "${ns[2]}" link set dev to1 down
	defer ip -n "${ns[2]}" link set dev to1 up
	ip -n "${ns[4]}" link set dev to3 down
	defer ip -n "${ns[4]}" link set dev to3 up
	wait_for 60 says 1 'tunnel a' bypassed
	wait_for 60 shows 2 'rsvp sessions' 'any(."repaired-by" == "10.255.0.1")'
	wait_for 60 shows 4 'rsvp sessions' 'any(."repaired-by" == "10.255.0.3")'
	start_traffic
	for n in 1 2 3 5; do
		stop "$n" rsvpd
		start "$n" rsvpd
		wait_for 60 says "$n" 'rsvp summary' LABELS
	done
	# Longer than the lifetime of state that is not refreshed.
	nap 30
	protected_by 3 in-use
	assert_no_loss
	ip -n "${ns[2]}" link set dev to1 up
	ip -n "${ns[4]}" link set dev to3 up
	wait_for 90 says 1 'tunnel a' 'active +up'
	finish 1
}

# bypassed MORE: router 5, which has only bypasses, has switched more packets than that.
bypassed()
{
	shows 5 'labels owner rsvp' "map(.packets) | add > $1"
}

set_links()
{
	local m

	for m in ${NEIGHBORS[$1]}; do
		ip -n "${ns[$1]}" link set dev "to$m" "$2"
	done
}

power_off()
{
	stop "$1" rsvpd
	stop "$1" isisd
	rm "$TMP/$1/rsvpd.state"
	set_links "$1" down
}

power_on()
{
	[[ ! -e $TMP/$1/rsvpd.id ]] || return 0
	set_links "$1" up
	start "$1" isisd
	start "$1" rsvpd
	wait_for 60 says "$1" 'rsvp summary' LABELS
}

test_a_dead_router_is_gone_around_and_paths_take_the_bypass()
{
	begin
	add a fast-reroute node routing explicit hops 10.1.2.2/10.2.3.3/10.3.4.4 "${FAR[@]}"
	wait_for 60 protected_by 2 node
	assert_fails '' bypassed 0
	power_off 3
	defer power_on 3
	wait_for 60 shows 4 'rsvp sessions' 'any(."repaired-by" == "10.255.0.2")'
	# There is no traffic yet, and eight refreshes outlast any state.
	wait_for 120 bypassed 10
	protected_by 2 in-use
	arrives
	te 1 ping tunnel a count 1 timeout 20s source 10.255.0.1 >/dev/null
	power_on 3
	finish 1
}

# The link keeps its carrier, and IS-IS takes half a minute to give it up.
test_lost_hellos_start_a_repair()
{
	begin
	reconfigure 2 'hello-interval: 2s'
	reconfigure 3 'hello-interval: 2s'
	add a fast-reroute link "${FAR[@]}"
	wait_for 60 protected_by 2 link
	wait_for 60 says 2 'rsvp neighbors' '10.2.3.3 +to3 +up'
	on 3 nft 'add table netdev cut; add chain netdev cut in { type filter hook ingress device to2 priority 0; policy drop; }'
	defer on 3 nft delete table netdev cut
	wait_for 60 says 1 'tunnel a' 'active +up [^>]* 10.255.0.5 > 10.255.0.4'
	grep -q 'tunnel a: 10.255.0.2: locally repaired towards 10.2.3.3' "$TMP/1/log"
	arrives
	finish 1
}

labels_of()
{
	te "$1" -j show labels owner rsvp | jq -c 'map(del(.packets, .bytes))'
}

test_a_restart_keeps_what_holds_and_sweeps_the_rest()
{
	local before

	begin
	add a bandwidth 60M fast-reroute node "${FAR[@]}"
	wait_for 60 protected_by 2 node
	before=$(labels_of 2)
	start_traffic
	stop 2 rsvpd
	te 2 label add 700000 owner rsvp
	te 2 reservation add port to3 bandwidth 1M owner rsvp name stray >/dev/null
	start 2 rsvpd
	wait_for 60 protected_by 2 node
	assert_eq "$before" "$(labels_of 2)"
	shows 2 reservations 'map(.name) == ["a"]'
	te 2 rsvp detach
	wait_for 30 is_dead "$TMP/2/rsvpd.sock"
	start 2 rsvpd
	wait_for 60 protected_by 2 node
	assert_no_loss
	finish 1
}

# counted N PORT FIELD
counted()
{
	te "$1" -j show rsvp interfaces | jq ".[] | select(.interface == \"$2\") | .$3"
}

has_sent()
{
	(($(counted 1 to2 sent) >= $1))
}

# Without refresh reduction, router 1 sends whole Paths, addressed to router 4.
test_no_path_slips_past_a_restarting_router()
{
	local before

	begin
	reconfigure 1 'hellos: false, refresh-reduction: false'
	add a
	stop 2 rsvpd
	before=$(counted 3 to2 received)
	wait_for 60 has_sent $(($(counted 1 to2 sent) + 2))
	assert_eq "$before" "$(counted 3 to2 received)"
	start 2 rsvpd
	finish 1
}

run_tests "$@"
