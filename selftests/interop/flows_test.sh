#!/bin/bash
# SPDX-License-Identifier: GPL-2.0-or-later
#
# Flows through the real daemons, without the module, on the network of tunnels.sh.
#
# shellcheck source=selftests/lib.sh
. "${0%/*}/../lib.sh"
# shellcheck source=selftests/tunnels.sh
. "$TOP/selftests/tunnels.sh"

te_network

# flow NAME CLASS RATE [WORDS...]: to router 4, which lsrd has to find out.
flow()
{
	te 1 flow add "$1" destination 10.255.0.4 class "$2" rate "$3" "${@:4}"
}

# is NAME REGEX
is()
{
	[[ $(te 1 -j flow show "$1" | jq -r '.[] | "\(.state) \(.path) \(.reason)"') =~ $2 ]]
}

holds()
{
	shows 1 tunnels "map(select(.state == \"up\") | .legs[0].bandwidth / 1e6) | sort == $1"
}

admission()
{
	te_conf 1 "admission: {signalling: $SIGNALLING, $1}"
	te 1 reload
}

start_case()
{
	begin
	defer delete_flows
	admission "${1-}"
	wait_for 30 te 1 path 10.255.0.4 disjoint node >/dev/null
}

end_case()
{
	delete_flows
	wait_for 30 shows 1 tunnels 'length == 0'
	finish 1
}

test_ef_grows_an_lsp_and_gives_it_back()
{
	start_case
	assert_match 'admitted +flows-.*opened an LSP.*new 30M <= unreserved 100M' \
		"$(flow a ef 10M peak 30M)"
	assert_match 'joined an LSP' "$(flow b ef 1M peak 20M)"
	assert_match 'local 11M \+ new 5M < capacity 100M' "$(flow c af1 5M)"
	wait_for 30 holds '[50]'
	flow d af2 5M
	te 1 flow delete a
	wait_for 30 holds '[0, 20]'
	assert_fails 'belongs to the flows' \
		te 1 tunnel delete "$(te 1 -j flow show b | jq -r '.[0].tunnel')"
	end_case
}

test_a_crowd_fills_each_way_in_turn()
{
	start_case 'policy: reserve, lsp: l'
	for n in {1..10}; do
		echo "flow add f$n destination 192.0.2.$n to 10.255.0.4 class af3 rate 30M"
	done | te 1 -batch -
	wait_for 60 shows 1 flows 'map(.state) | group_by(.) | map([.[0], length]) ==
				   [["admitted", 9], ["refused", 1]]'
	wait_for 30 holds '[90, 90, 90]'
	shows 1 tunnels 'all(.class == "af3")'
	end_case
}

test_a_thousand_find_the_room_that_there_is()
{
	start_case 'policy: reserve, retry: 0'
	for n in {1..1600}; do
		echo "flow add f$n destination 192.0.2.1 protocol udp dport $n to 10.255.0.4 class ef rate 200k"
	done | te 1 -batch -
	wait_for 60 holds '[100, 100, 100]'
	wait_for 30 shows 1 flows 'map(select(.state == "admitted")) | length == 1500'
	end_case
}

test_flows_follow_their_destination()
{
	start_case 'retry: 1000s'
	assert_fails 'no router with TE advertises' \
		te 1 flow add a destination 192.0.2.9 class ef rate 1M
	for n in 4 3; do
		ip -n "${ns[n]}" address add 192.0.2.9/32 dev lo
		wait_for 30 is a "^admitted .* 10.255.0.$n (opened|joined)"
		ip -n "${ns[n]}" address delete 192.0.2.9/32 dev lo
	done
	wait_for 30 holds '[1]'
	end_case
}

test_a_mishap_is_soon_retried()
{
	start_case 'retry: 1000s'
	stop 1 "$SIGNALLER" TERM
	assert_fails "$SIGNALLER is not running" flow a af1 1M
	start 1 "$SIGNALLER"
	wait_for 60 is a ^admitted
	end_case
}

test_a_refused_flow_is_explained_and_tried_again()
{
	start_case 'retry: 1s'
	flow big af1 80M
	assert_fails 'flow more is refused: .* r1 > r2: transit 0 \+ local 80M \+ new 70M >= capacity 100M' \
		flow more af1 70M
	assert_match 'on a detour' "$(flow small af1 50M)"
	te 1 flow delete big
	wait_for 30 is more '^admitted .* 10.255.0.2 '
	end_case
}

test_flows_leave_a_broken_lsp()
{
	start_case
	flow a ef 1M
	flow b af1 1M
	defer ip -n "${ns[2]}" link set dev to4 up
	ip -n "${ns[2]}" link set dev to4 down
	wait_for 30 is a '^admitted .* 10.255.0.3 '
	wait_for 30 is b '^admitted .* 10.255.0.3 '
	wait_for 30 holds '[1]'
	end_case
}

test_bad_flows_change_nothing()
{
	start_case 'max-flows: 2'
	assert_fails "'class' must be" flow a be 1M
	assert_fails "'peak' is less" flow a ef 2M peak 1M
	assert_fails 'ports need' flow a ef 1M dport 80
	assert_fails 'IP versions' flow a ef 1M source ::1
	assert_fails 'needs a name' flow 7 ef 1M
	assert_fails 'does not exist' te 1 flow delete a
	local tiny='{"name": "a", "destination": "::/0", "class": "ef", "rate": 1}'
	assert_match 'out of range' "$(socat - "UNIX-CONNECT:$TMP/1/lsrd.sock" \
		<<<"{\"command\": \"flow-add\", \"flow\": $tiny}")"
	shows 1 flows 'length == 0'
	assert_fails 'no router with TE advertises 192.0.2.0/24' \
		te 1 flow add far destination 192.0.2.0/24 class ef rate 1M
	assert_fails 'exists already' flow far ef 1M
	assert_fails 'egress is this router' te 1 flow add own destination 10.255.0.1 class ef rate 1M
	assert_fails 'max-flows' flow third ef 1M
	local profile='{destination: 10.0.0.0/8, class: ef, rate: 1M}'
	assert_fails 'conf:.*the profiles a and b match the same' \
		admission "profiles: {a: $profile, b: $profile}"
	end_case
}

run_tests "$@"
