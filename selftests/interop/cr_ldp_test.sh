#!/bin/bash
# SPDX-License-Identifier: GPL-2.0-or-later
#
# Tunnels through the real daemons without the module, and what tshark makes of
# their CR-LDP.
#
# shellcheck source=selftests/lib.sh
. "${0%/*}/../lib.sh"
SIGNALLING=cr-ldp
# shellcheck source=selftests/tunnels.sh
. "$TOP/selftests/tunnels.sh"

te_network

# seen FILTER FIELD...
seen()
{
	local fields=("${@:2}")

	tshark -r "$TMP/pcap" -Y "$1" -Tfields -Eseparator=' ' "${fields[@]/#/-eldp.msg.tlv.}" 2>/dev/null
}

has_seen()
{
	[[ $(seen "$@") ]]
}

# tshark knows ER-hops, but does not look for them inside the route that holds them.
lift_hops()
{
	local size=$((${#1} / 2))

	printf '0001%04x0aff000100000401%04x00000001%s' $((size + 14)) $((size + 4)) "$1" |
		sed 's/../& /g; s/^/0 /' | text2pcap -qT 646,646 - "$TMP/lifted" 2>/dev/null
	mv "$TMP/lifted" "$TMP/pcap"
}

test_tshark_reads_every_message()
{
	begin
	spawn ip netns exec "${ns[1]}" tcpdump -qUi to2 -Z root --immediate-mode \
		-c 2000 -w "$TMP/pcap" tcp port 646 2>"$TMP/tcpdump"
	wait_for 10 grep -q listening "$TMP/tcpdump"
	add a bandwidth 30M min-bandwidth 1M setup 5 hold 2 include-any 2 pin class af2
	change a bandwidth 40M phbs be/unused/af31/ef
	add b protection dynamic
	assert_fails '10.255.0.2: 10.255.0.3 is no LDP neighbour' \
		add c routing explicit hops 10.1.2.2/10.255.0.3
	finish 1
	wait_for 20 has_seen 'ldp.msg.tlv.status.data == 0x04000002' status.data

	assert_eq '' "$(seen '_ws.malformed || (ldp && _ws.expert.severity >= warning)' type)"
	assert_match '^4 10.255.0.1 0x0000 3750000 1 5 2 0x00000004 1 1 18 1' \
		"$(seen 'ldp.msg.type == 0x401' fec.type lspid.lsrid lspid.actflg cdr flags_cdr set_prio \
			hold_prio resource_class route_pinning diffserv.type diffserv.phbid.dscp diffserv.phbid.bit14)"
	assert_match '^5000000 0,2,3 0,26,46' \
		"$(seen 'ldp.msg.tlv.lspid.actflg == 1' cdr diffserv.map.exp diffserv.phbid.dscp)"
	assert_match '^3750000' "$(seen 'ldp.msg.type == 0x400 && ldp.msg.tlv.cdr' cdr)"
	assert_match '^1 10.255.0.1' "$(seen 'ldp.msg.tlv.status.data == 0x04000002' status.fbit lspid.lsrid)"
	assert_match 0x5475726e "$(seen 'ldp.msg.type == 0x401' experiment_id)"

	lift_hops "$(seen 'ldp.msg.type == 0x401' value | head -1)"
	assert_eq '10.1.2.2,10.2.4.4,10.255.0.4 32,32,32 0x000000,0x000000,0x000000' \
		"$(seen ldp er_hop.prefix4 er_hop.prefixlen er_hop.loose)"
}

test_constraints_choose_the_path_or_name_the_obstacle()
{
	begin
	add a exclude-colors 2 protection 1:1
	goes a 3 5
	change a hops 10.255.0.5 protection 1:1
	wait_for 20 goes a 5 2
	assert_fails 'keeps trying: .*r4' change a hops 10.255.0.4 protection 1:1
	change a include-any 2/3 protection 1+1
	assert_fails 'is unprotected, .*no backup' change a include-any 3 protection 1+1
	wait_for 20 says 1 'tunnel a' 'active +up .*10.255.0.3 > .* backup +down'
	assert_fails 'tunnel b is down, and lsrd keeps trying: .*200M' add b bandwidth 200M
	add c routing explicit hops loose=10.255.0.5
	assert_match 'transit +established' "$(ldp 5 show cr-lsps)"
	assert_fails 'exists already' add c
	assert_fails 'hold: 5 is a lower priority than setup' add d hold 5
	assert_fails 'that is this router' te 1 tunnel add d to 10.255.0.1
	assert_fails "unknown tunnel 'cc'.*'c'" te 1 tunnel delete cc
	finish 1
}

test_the_file_and_restarts()
{
	local before

	begin
	te_conf 1 "tunnels: {denver: {to: 10.255.0.4, bandwidth: 30M, protection: '1:1', signalling: cr-ldp}}"
	ctl 1 reload
	add typed protection 1+1
	wait_for 20 goes denver 2 3
	assert_fails 'belongs to the file' te 1 tunnel delete denver
	before=$(te 1 -j show tunnels | jq -c '.[].legs')
	stop 1 lsrd
	stop 4 lsrd
	start 1 lsrd
	start 4 lsrd
	wait_for 20 goes typed 2 3
	add probe protection dynamic
	te 1 tunnel delete probe
	assert_eq "$before" "$(te 1 -j show tunnels | jq -c '.[].legs')"

	stop 2 ldpd TERM
	wait_for 20 goes denver 3 5
	start 2 ldpd
	te_conf 1
	ctl 1 reload
	finish 1
}

run_tests "$@"
