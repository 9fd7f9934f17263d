#!/bin/bash
# SPDX-License-Identifier: GPL-2.0-or-later
#
# Tunnels through the real daemons without the module, and what tshark makes of
# their RSVP-TE.
#
# shellcheck source=selftests/lib.sh
. "${0%/*}/../lib.sh"
# shellcheck source=selftests/tunnels.sh
. "$TOP/selftests/tunnels.sh"

RSVP='refresh-interval: 1s, confirm: true' te_network

capture()
{
	spawn ip netns exec "${ns[1]}" tcpdump -qUi "$1" -Z root --immediate-mode \
		-c 2000 -w "$TMP/pcap" ip proto 46 2>"$TMP/tcpdump"
	wait_for 10 grep -q listening "$TMP/tcpdump"
}

captured()
{
	[[ $(tectl decode "$TMP/pcap" 2>&1) =~ $1 ]]
}

# One run of tshark, into a file of "FIELD=VALUE,VALUE" words, a line a message.
dissect()
{
	tshark -r "$TMP/pcap" -Tjson -e_ws.expert.message "${@/#/-ersvp.}" 2>/dev/null |
		jq -r '.[]._source.layers | to_entries |
			map("\(.key | ltrimstr("rsvp."))=\(.value | join(","))") | sort | join(" ")' >"$TMP/read"
}

# has_read WORD...: in one message.
has_read()
{
	local lines word

	lines=$(sed 's/.*/ & /' "$TMP/read")
	for word; do
		lines=$(grep -F " $word " <<<"$lines") || fail "no message has $*: $(sort -u "$TMP/read")"
	done
}

test_tshark_reads_every_message()
{
	begin
	capture to2
	add a bandwidth 30M setup 5 hold 2 include-any 2 class af2
	wait_for 20 captured 'resv-confirm.*srefresh'
	change a bandwidth 40M phbs be/unused/af31/ef
	assert_fails '(10.255.0.2|10.1.2.2): bad strict node' add c routing explicit hops 10.1.2.2/10.255.0.3
	finish 1
	wait_for 20 captured 'path-error.*path-tear'

	dissect msg flags session.ip ero_rro_subobjects.ipv4_hop tspec.token_bucket_rate \
		flowspec.token_bucket_rate session_attribute.{setup_priority,hold_priority,include_any,name} \
		diffserv.{map.exp,phbid.dscp} style.style sender.lsp_id error.error_code error_value
	assert_eq '' "$(sed '/expert/!d; /="Time To Live" only 1 .*msg=20/d' "$TMP/read")"
	has_read msg=1 flags=0x01 session.ip=10.255.0.4 tspec.token_bucket_rate=3.75e+06 \
		ero_rro_subobjects.ipv4_hop=10.1.2.2,10.2.4.4,10.255.0.4,10.1.2.1 diffserv.phbid.dscp=18 \
		session_attribute.{setup_priority=5,hold_priority=2,include_any=0x00000004,name=a}
	has_read msg=1 diffserv.map.exp=0,2,3 diffserv.phbid.dscp=0,26,46
	has_read msg=2 style.style=0x000012 sender.lsp_id=1,2 flowspec.token_bucket_rate=5e+06
	has_read msg=3 error.error_code=24 error_value=2
	for type in 5 7 13 15 20; do
		has_read "msg=$type"
	done
}

test_recovery_schemes_and_loose_hops()
{
	begin
	add a exclude-colors 2 protection 1:1
	goes a 3 5
	wait_for 20 says 4 'tunnels far-ends' 10.255.0.1
	add c routing explicit hops loose=10.255.0.5
	says 5 'rsvp sessions' ' c +transit +up'
	says 1 'rsvp neighbors' '10.1.5.5 +to5 +up +0 +yes'
	says 1 'rsvp interfaces' 'to3 +up +1500'
	assert_fails "'fast-reroute' needs 'signalling: rsvp-te'" \
		te 1 tunnel add d to 10.255.0.4 signalling cr-ldp fast-reroute link
	finish 1
}

# The kernel drops such routes, as FRR's are, without an event of their own.
test_a_loose_hop_follows_the_loss_of_a_next_hop_object()
{
	begin
	ip -n "${ns[1]}" nexthop add id 7 via 10.1.5.5 dev to5
	ip -n "${ns[1]}" route add 10.255.0.4/32 nhid 7
	add a routing explicit hops loose=10.255.0.4
	wait_for 20 says 1 'rsvp sessions' ' a +ingress +up [^:]* 10.1.5.5'
	ip -n "${ns[1]}" nexthop del id 7
	wait_for 20 says 1 'rsvp sessions' ' a +ingress +up [^:]* 10.1.2.2'
	finish 1
}

test_restarts_go_unnoticed()
{
	local n before

	begin
	add a protection 1:1
	te 1 tunnel add b to 10.255.0.4 fast-reroute node >/dev/null
	wait_for 20 says 1 'rsvp bypasses' 'to2 +node +10.255.0.2 +10.255.0.4 +up'
	wait_for 20 says 1 'rsvp sessions' ' b +ingress [^:]* node'
	before=$(te 1 -j show tunnels | jq -c '.[].legs')
	for n in 1 2 4; do
		stop "$n" rsvpd
		start "$n" rsvpd
		wait_for 20 says "$n" 'rsvp neighbors' ' up +0 +yes'
	done
	stop 4 lsrd
	start 4 lsrd
	wait_for 20 shows 4 'tunnels far-ends' 'map([.signalling, .state]) == [["rsvp-te", "up"]]'
	add probe protection dynamic
	te 1 tunnel delete probe
	assert_eq "$before" "$(te 1 -j show tunnels | jq -c '.[].legs')"

	stop 2 rsvpd TERM
	wait_for 20 goes a 3 5
	start 2 rsvpd
	finish 1
}

run_tests "$@"
