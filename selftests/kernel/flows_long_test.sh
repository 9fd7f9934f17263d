#!/bin/bash
# SPDX-License-Identifier: GPL-2.0-or-later
#
# Admission with every daemon, the module and real packets, on the network of
# tunnels.sh. Its links are slow enough for an emulator to overload them.
#
# needs: bench/play
# shellcheck source=selftests/lib.sh
. "${0%/*}/../lib.sh"
# shellcheck source=selftests/tunnels.sh
. "$TOP/selftests/tunnels.sh"

DATAPLANE=kernel
# Twenty units. A frame of 1,000 bytes takes 8 ms, so the queues are made longer.
CAPACITY=1M UNIT=50000
PORT='buffer: 200ms'
SECONDS_PLAYED=90

te_network
ip -n "${ns[4]}" address add 198.51.100.1/32 dev lo
wait_for 60 has_route 1 198.51.100.1

admission()
{
	local n

	for n in 1 2; do
		te_conf "$n" "admission: {signalling: $SIGNALLING, $1}"
		te "$n" reload
	done
}

is_calm()
{
	! says 1 ted congested
}

is_empty()
{
	[[ $(te "$1" -j show flows)$(te "$1" -j show filters)$(te "$1" -j show tunnels) == '[][][]' ]]
}

start_case()
{
	begin
	defer delete_flows
	defer admission ''
	wait_for 60 is_calm
	admission "$1"
}

end_case()
{
	admission ''
	delete_flows
	wait_for 60 is_empty 1
	wait_for 60 is_empty 2
	finish 1
}

arrives()
{
	on 1 ping -qc1 -W2 198.51.100.1 >/dev/null 2>&1
}

# flow_has NAME FILTER
flow_has()
{
	shows 1 flows "any(.name | test(\"$1\")) and all(select(.name | test(\"$1\")) | $2)"
}

PINGS='pings: {destination: 198.51.100.0/24, protocol: icmp, class: af2, rate: 50k}'

test_a_first_packet_makes_a_flow_which_ends_when_idle()
{
	start_case "idle: 5s, profiles: {$PINGS}"
	# Tracking must still see the connection, or it would drop the answers.
	defer on 1 nft delete table ip tracked
	on 1 nft 'add table ip tracked; add chain ip tracked in { type filter hook input priority 0; };
		  add rule ip tracked in ip protocol icmp ct state != established drop'
	spawn ip netns exec "${ns[1]}" ping -qi 0.2 -w 120 198.51.100.1 >/dev/null
	local sender=$!
	wait_for 30 flow_has pings/ '.state == "admitted" and .egress == "10.255.0.4"'
	wait_for 30 shows 2 queues 'any(.classes[] | .class == "af2" and .packets > 30)'
	shows 1 flows 'length == 1 and (.[0].packets > 30)'
	on 1 ping -qc3 -i 0.2 -W2 198.51.100.1 | grep ' 3 received'
	kill "$sender"
	wait_for 30 shows 1 flows 'length == 0'
	end_case
}

test_a_refused_flow_is_dropped_or_sent_as_best_effort()
{
	start_case ''
	wait_for 30 arrives
	assert_fails 'new 2M > unreserved 1M' \
		te 1 flow add big destination 198.51.100.1 class ef rate 2M
	assert_fails '' arrives
	admission 'refused: best-effort'
	arrives
	end_case
}

test_a_reload_ends_the_flows_that_their_profile_would_not_make()
{
	start_case "profiles: {${PINGS/50k/50M}}"
	spawn ip netns exec "${ns[1]}" ping -qi 0.2 -w 120 198.51.100.1 >/dev/null
	wait_for 30 flow_has pings/ '.state == "refused"'
	admission "profiles: {$PINGS}"
	wait_for 30 flow_has pings/ '.state == "admitted"'
	admission "profiles: {${PINGS/50k/60k}}"
	flow_has pings/ '.state == "admitted" and .rate == 50000'
	admission "profiles: {${PINGS/100.0/101.0}}"
	shows 1 flows 'length == 0'
	end_case
}

test_a_flow_follows_its_device()
{
	local make=(ip -n "${ns[1]}" link add name customer type veth peer name far)

	start_case ''
	"${make[@]}"
	te 1 flow add a destination 198.51.100.1 interface customer class ef rate 50k
	ip -n "${ns[1]}" link delete dev customer
	wait_for 30 flow_has a '.reason == "interface: there is no device customer"'
	wait_for 30 shows 2 reservations 'length == 0'
	"${make[@]}"
	wait_for 30 flow_has a '.state == "admitted"'
	says 1 filters customer
	ip -n "${ns[1]}" link delete dev customer
	end_case
}

test_flows_survive_a_restart()
{
	local before

	start_case "profiles: {$PINGS}"
	te 1 flow add voice destination 198.51.100.1 protocol icmp class ef rate 100k peak 300k
	before=$(te 1 -j show flows | jq -c 'map(del(.reason, .packets, .bytes))')
	ip netns exec "${ns[1]}" ping -qi 0.1 -c 60 198.51.100.1 >"$TMP/ping" &
	local sender=$!
	stop 1 lsrd
	start 1 lsrd
	wait "$sender"
	assert_match ' 60 received' "$(<"$TMP/ping")"
	wait_for 60 flow_has voice '.packets == 60'
	assert_eq "$before" "$(te 1 -j show flows | jq -c 'map(del(.reason, .packets, .bytes))')"
	wait_for 60 ted_has_all_links 1
	assert_match 'joined an LSP' \
		"$(te 1 flow add more destination 10.255.0.4 dscp 46 class ef rate 200k)"
	wait_for 30 shows 2 reservations 'all(.ef) and (map(.bandwidth) | max == 500000)'
	end_case
}

test_new_flows_go_round_a_congested_link()
{
	start_case ''
	spawn ip netns exec "${ns[2]}" ping -qi 0.01 -l 40 -s 1400 -w 120 10.2.4.4 >/dev/null
	local sender=$!
	wait_for 60 says 1 ted 'r2 +r4 [^l]*congested'
	assert_match 'on a detour; not the shortest path, as r2 > r4 is congested' \
		"$(te 1 flow add round destination 198.51.100.1 class af4 rate 50k)"
	kill "$sender"
	wait_for 30 arrives
	shows 3 queues 'any(.classes[] | .class == "af4" and .packets > 0)'
	end_case
}

# overload POLICY: leaves {"model": FIGURES, "packets": FIGURES} in $TMP/figures.
overload()
{
	local profiles='' port=9000 class

	cat >"$TMP/lab" <<-EOF
		nodes: [{name: r1}, {name: r2}, {name: r3}, {name: r4}, {name: r5}]
		links: [{a: r1, b: r2}, {a: r2, b: r4},
		  {a: r1, b: r3, metric: 20}, {a: r3, b: r4, metric: 20},
		  {a: r1, b: r5, metric: 40}, {a: r5, b: r4, metric: 40}]
	EOF
	printf 'DEMANDS (\n a ( r1 r4 ) 1 2 UNLIMITED\n b ( r2 r4 ) 1 1 UNLIMITED\n)\n' >"$TMP/demands"
	tectl -j simulate --lab "$TMP/lab" --demands "$TMP/demands" --policy "$1" --load 0.7 \
		--unit "$UNIT" --warm-up 0 --duration "${SECONDS_PLAYED}s" --runs 1 \
		--arrivals "$TMP/arrivals" >"$TMP/model"
	for class in "ef, peak: $((3 * UNIT)), idle: 8s" af1 af2 af3; do
		profiles+="p$port: {destination: 198.51.100.1, protocol: udp, dport: $port,
			rate: $UNIT, class: $class}, "
		port=$((port + 1))
	done
	start_case "policy: $1, idle: 2s, retry: 0, profiles: {${profiles//$'\n'/}}"
	"$TOP/build/selftests/bench/play" "$SECONDS_PLAYED" "$UNIT" 198.51.100.1 "${ns[4]}" \
		"r1=${ns[1]}" "r2=${ns[2]}" <"$TMP/arrivals" >"$TMP/packets"
	jq -cs '{model: .[0] | {ef_blocking, af_blocking, ef_loss, af_loss, carried},
		 packets: .[1]}' "$TMP/model" "$TMP/packets" | tee "$TMP/figures"
}

found()
{
	jq -e "$1" "$TMP/figures" >/dev/null || fail "not so: $1"
}

agree()
{
	found '.model.af_loss - .packets.af_loss | fabs < 0.06'
	found '.model.af_blocking - .packets.af_blocking | fabs < 0.12'
	found '.model.ef_blocking - .packets.ef_blocking | fabs < 0.15'
	found '.packets.carried / .model.carried - 1 | fabs < 0.15'
}

test_guarded_keeps_its_promises_under_overload()
{
	overload guarded
	found '.packets | .ef_loss == 0 and .af_loss < 0.05 and .af_blocking > 0.1'
	agree
	end_case
}

test_unlimited_does_not()
{
	overload unlimited
	found '.packets | .ef_loss == 0 and .af_loss > 0.05'
	agree
	end_case
}

run_tests "$@"
