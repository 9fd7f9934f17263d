#!/bin/bash
# SPDX-License-Identifier: GPL-2.0-or-later
#
# Tunnels with every daemon, the module and real traffic. The cases share the
# network of tunnels.sh, and each leaves it bare. This is for CR-LDP, and
# tunnels_rsvp_long_test.sh runs it again.
#
# shellcheck source=selftests/lib.sh
. "${0%/*}/../lib.sh"
: "${SIGNALLING:=cr-ldp}"
# shellcheck source=selftests/kernel/tunnels.sh
. "$TOP/selftests/kernel/tunnels.sh"

test_a_tunnel_reserves_and_carries()
{
	local n

	begin
	add a bandwidth 30M "${FAR[@]}" nexthop 77
	wait_for 20 arrives
	for n in 1 2 3 4 5; do
		wait_for 20 unreserved "$n" 10.2.4.2 4 70
		unreserved "$n" 10.1.2.1 4 70
	done
	unreserved 5 10.1.2.1 3 100
	assert_match '1 +10.255.0.2 .*switched.*2 +10.255.0.4 .*egress' \
		"$(te 1 trace tunnel a source 10.255.0.1 timeout 20s)"
	te 1 ping 198.51.100.1 count 1 timeout 20s >/dev/null
	shows 1 'tunnel a' '.[0].packets > 0'

	change a bandwidth 30M nexthop 77
	wait_for 20 no_route 1 198.51.100.0/24
	ip -n "${ns[1]}" route add 198.51.100.0/24 via 240.0.0.77 dev mpls0 onlink
	arrives
	ip -n "${ns[1]}" route delete 198.51.100.0/24
	finish 1
	wait_for 20 unreserved 3 10.2.4.2 4 100
}

test_changes_lose_nothing_and_book_nothing_twice()
{
	begin
	add a bandwidth 70M "${FAR[@]}"
	start_traffic
	change a bandwidth 100M "${FAR[@]}"
	goes a 2
	change a bandwidth 20M class af3 "${FAR[@]}"
	wait_for 20 unreserved 1 10.2.4.2 7 80
	says 2 labels 'l-lsp.*af3'
	change a bandwidth 20M exclude 10.255.0.2 "${FAR[@]}"
	goes a 3
	assert_fails 'is as it was.*500M' change a bandwidth 500M "${FAR[@]}"
	change a bandwidth 20M "${FAR[@]}"
	goes a 2
	assert_no_loss
	finish 1
}

# Without its isisd, router 2 cannot say that its link has filled.
test_a_refusal_is_gone_around_or_negotiated()
{
	begin
	kill -STOP "$(<"$TMP/2/isisd.id")"
	defer kill -CONT "$(<"$TMP/2/isisd.id")"
	te 2 reservation add 900 port to4 bandwidth 80M setup 0
	add a bandwidth 50M
	goes a 3
	says 1 'tunnel a' '10.255.0.2: cannot reserve towards 10.2.4.4'
	add b bandwidth 50M min-bandwidth 10M
	says 1 'tunnel b' 'active +up +20M'
	says 1 reservations 'to2 +20M'
	kill -CONT "$(<"$TMP/2/isisd.id")"
	te 2 reservation delete 900
	wait_for 30 unreserved 1 10.2.4.2 3 100
	te 1 tunnel delete b || true
	wait_for 30 unreserved 1 10.1.2.1 4 100
	wait_for 30 unreserved 1 10.2.4.2 4 100
	te 1 tunnel reoptimize
	wait_for 20 goes a 2
	finish 1
}

test_the_preempted_find_another_path()
{
	begin
	add low bandwidth 60M setup 6 "${FAR[@]}"
	te 2 tunnel add high to 10.255.0.4 signalling "$SIGNALLING" bandwidth 60M setup 1 >/dev/null
	wait_for 30 goes low 3
	says 1 'tunnel low' '10.255.0.2: it was preempted'
	wait_for 20 arrives
	finish 1 2
}

# A router that has yet to learn its routes again refuses, and is avoided for a while.
returns_to_the_best_pair()
{
	te 1 tunnel reoptimize a
	nap 5
	goes a 2 3
}

test_one_to_one_lends_its_backup_and_survives_two_failures()
{
	begin
	add a bandwidth 80M protection 1:1 "${OAM[@]}" "${FAR[@]}"
	goes a 2 3
	te 1 ping tunnel a backup count 1 timeout 20s >/dev/null
	wait_for 20 unreserved 1 10.3.4.3 4 20
	assert_fails '80M' add equal bandwidth 80M hops 10.255.0.3
	assert_fails 'cannot reserve' add higher bandwidth 80M setup 1 routing explicit hops 10.1.3.3/10.3.4.4
	te 1 tunnel delete equal
	te 1 tunnel delete higher
	add lower bandwidth 80M setup 5 exclude-colors 2
	goes lower 3

	link 2 down
	defer link 2 up
	wait_for 60 goes a 3 5
	wait_for 30 says 3 reservations 'to4 +80M +3 +3'
	wait_for 60 goes lower 5
	arrives
	te 1 tunnel delete lower

	silence 3 add
	wait_for 60 says 1 'tunnel a' 'active +up [^>]* 10.255.0.5 >'
	wait_for 20 arrives
	silence 3 delete
	link 2 up
	network_is_whole
	wait_for 90 returns_to_the_best_pair
	says 2 reservations 'to4 +80M +4 +4'
	finish 1
}

# With CCMs this slow, only signalling can tell of the failure.
test_hello_expiry_triggers_the_switch()
{
	begin
	add a protection 1:1 ccm-interval 1min "${FAR[@]}" || true
	wait_for 120 goes a 2 3
	kill -STOP "$(<"$TMP/2/$SIGNALLER.id")"
	defer kill -CONT "$(<"$TMP/2/$SIGNALLER.id")"
	wait_for 70 says 1 'tunnel a' 'active +up [^>]* 10.255.0.3 >'
	says 1 protection 'backup'
	arrives
	kill -CONT "$(<"$TMP/2/$SIGNALLER.id")"
	finish 1
}

test_one_plus_one_loses_nothing()
{
	begin
	add a bandwidth 60M protection 1+1 "${OAM[@]}" "${FAR[@]}"
	te 1 trace tunnel a timeout 20s >/dev/null
	wait_for 20 unreserved 1 10.3.4.3 7 40
	start_traffic
	silence 2 add
	wait_for 60 says 1 'tunnel a' '10.255.0.5 >'
	silence 2 delete
	assert_no_loss
	finish 1
}

test_dynamic_recovery_follows_oam()
{
	begin
	add a bandwidth 60M protection dynamic "${OAM[@]}" "${FAR[@]}"
	unreserved 1 10.3.4.3 4 100
	silence 2 add
	wait_for 30 goes a 3
	says 1 'tunnel a' 'OAM finds the path broken'
	arrives
	silence 2 delete

	# With no way round, the same path is signalled again.
	change a bandwidth 60M protection dynamic include-any 5 "${OAM[@]}" "${FAR[@]}"
	te 5 label delete "$(te 1 -j show tunnel a | jq '.[0].legs[0].out')" owner "${SIGNALLER%d}"
	assert_fails '' arrives
	wait_for 60 arrives
	finish 1
}

test_pseudowires_ride_tunnels()
{
	local n far

	begin
	for n in 1 4; do
		far=$((5 - n))
		LDP+=", pseudowires: {pw1: {peer: 10.255.0.$far, id: 9, mtu: 1400, tunnel: t}}" \
			te_conf "$n" 'pseudowires: {pw0: {in: 100, out: 100, tunnel: t}}'
		te "$n" reload
		te "$n" tunnel add t to "10.255.0.$far" signalling "$SIGNALLING" include-any 5 >/dev/null
		ip -n "${ns[n]}" address add "192.0.2.$n/25" dev pw0
		ip -n "${ns[n]}" address add "192.0.2.20$n/25" dev pw1
	done
	on 1 ping -qc3 -i0.2 -w60 192.0.2.4 >/dev/null
	on 1 ping -qc3 -i0.2 -w60 192.0.2.204 >/dev/null
	shows 1 'tunnel t' '.[0].packets >= 6'
	finish 1 4
	ldp_says 1 pseudowires 'there is no tunnel t'
	for n in 1 4; do
		te_conf "$n"
		te "$n" reload
	done
}

instance()
{
	te 1 -j show tunnel a | jq -c '[.[0].legs[].instance]'
}

test_restarts_lose_nothing()
{
	local n before

	begin
	add a bandwidth 70M protection 1:1 "${OAM[@]}" "${FAR[@]}"
	before=$(instance)
	start_traffic
	for n in 1 4; do
		stop "$n" lsrd
		start "$n" lsrd
	done
	wait_for 60 says 4 'tunnels far-ends' ' up '
	wait_for 60 goes a 2 3
	assert_eq "$before" "$(instance)"
	for n in 2 1 4; do
		stop "$n" "$SIGNALLER"
		start "$n" "$SIGNALLER"
		network_is_whole
		nap 25
		wait_for 60 goes a 2 3
	done
	assert_no_loss
	assert_eq 0 "$(te 1 -j show protection | jq '.[0].switchovers // 0')"
	finish 1
}

# labels N: those of LDP's that belong to no prefix
stray_labels()
{
	(($(te "$1" -j show labels owner ldp | jq length) ==
	  $(ldp_value "$1" lsps 'map(select(.in > 15)) | length')))
}

test_chaos_leaves_nothing_behind()
{
	local schemes=(none dynamic 1:1 1+1) ways=(2 3 5) daemons=(lsrd "$SIGNALLER" isisd)
	local step n m words

	RANDOM=${TURNOUT_SEED-7}
	begin
	for ((step = 0; step < 60; step++)); do
		n=$((RANDOM % 5 + 1)) m=$((RANDOM % 3))
		words="t$((RANDOM % 4)) to 10.255.0.$(((n + RANDOM % 4) % 5 + 1)) signalling $SIGNALLING"
		words+=" bandwidth $((RANDOM % 7 + 1))0M setup $((RANDOM % 8))"
		((step % 4 == 0)) || words+=" protection ${schemes[step % 4]} ${OAM[*]}"
		case $((RANDOM % 10)) in
		0) link "${ways[m]}" down ;;
		1 | 2) link "${ways[m]}" up ;;
		3) stop "$n" "${daemons[m]}" && start "$n" "${daemons[m]}" ;;
		4) te "$n" tunnel delete "${words%% *}" 2>/dev/null || true ;;
		*) te "$n" -batch - <<<"tunnel replace $words" 2>/dev/null || true ;;
		esac
		nap 0.3
	done
	for n in "${ways[@]}"; do
		link "$n" up
	done
	network_is_whole
	[[ $(te 2 show reservations)$(te 3 show reservations) =~ held ]]
	finish 1 2 3 4 5
	for n in 1 2 3 4 5; do
		wait_for 60 stray_labels "$n"
	done
}

run_tests "$@"
