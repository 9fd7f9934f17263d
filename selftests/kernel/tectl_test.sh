#!/bin/bash
# SPDX-License-Identifier: GPL-2.0-or-later
#
# tectl on the module, each case in a namespace with the port eth0.
#
# shellcheck source=selftests/lib.sh
. "${0%/*}/../lib.sh"

VIA='via 10.0.0.2 port eth0'
NS=''

te()
{
	ip netns exec "$NS" tectl "$@"
}

batch()
{
	printf '%s\n' "$@" >"$TMP/batch"
	te -batch "$TMP/batch"
}

setup()
{
	setup_ns NS
	ip -n "$NS" link add name eth0 up type veth peer name eth1
	te port add eth0
}

test_every_object_comes_and_goes()
{
	local shown

	setup
	shown=$(batch "nexthop add 1 out 300 $VIA" 'add nexthop id 2 via fe80::2 port eth0' \
		'nexthop add 3 out 400,401 next 1 entropy ttl pipe' \
		'group add 10 member 1 weight 3 member 2' 'label add in 100 out 200 nexthop 3' \
		'l a 101 n 10' 'label add 102' 'label replace 102 device eth1' \
		'range add ldp first 1000 last 1999' 'route add 192.0.2.0/24 nexthop 10' \
		'route add 2001:db8::/32 nexthop 1 table 9' \
		'show labels' 'group' 'range show' 'sh routes' 'show ports')
	assert_match '100 +user +0 +0 +300/400/401/7/EL/200 +eth0 +10.0.0.2' "$shown"
	assert_match $'101 .* 300 +eth0 +10.0.0.2 .*weight 3\n +pop +eth0 +fe80::2' "$shown"
	assert_match '102 +user +0 +0 +pop +eth1 +local' "$shown"
	assert_match '[{]nexthop 1 weight 3[}] [{]nexthop 2 weight 1[}]' "$shown"
	assert_match 'ldp +1000 +1999 +0' "$shown"
	assert_match '2001:db8::/32 +9 +1 +user +1 +300' "$shown"
	assert_match $'\neth0 +user' "$shown"
	assert_match 'via 240.0.0.10 dev mpls0 proto 200' "$(ip -n "$NS" route)"

	shown=$(batch 'route delete 192.0.2.0/24' 'route del 2001:db8::/32 table 9' \
		'label delete '{100,101,102} 'group del 10' 'delete nexthop '{3,2,1} \
		'range del ldp' 'port del eth0' 'show routes' 'show ranges' 'show summary')
	assert_match $'^PREFIX[^\n]*\nOWNER[^\n]*\nOWNER[^\n]*\n[^ ]+ +0 +0 +0 ' "$shown"
}

test_a_route_may_enter_a_protection()
{
	setup
	assert_match '192.0.2.0/24 .* 3 +100 +eth0 .*working' \
		"$(batch "nexthop add 1 out 100 $VIA" "nexthop add 2 out 200 $VIA" \
			'protection add 3 working 1 backup 2' \
			'route add 192.0.2.0/24 nexthop 3' 'show routes')"
}

test_json_uses_the_names_of_the_spec()
{
	setup
	batch "label add 100 out 200 $VIA" 'range add user first 500 last 599'
	assert_match '^\[[{]"in":100,"owner":"user","out":\[200\],"nexthop":[0-9]+,.*"paths":\[[{]"out":\[200\],"port":"eth0","via":"10.0.0.2"' \
		"$(te -j show labels)"
	assert_match '"via4":"10.0.0.2"' "$(te -j show nexthops)"
	assert_match '"reason":"no-label","packets":0' "$(te -j show drops)"
	assert_eq '[]' "$(te -j show labels owner ldp)"
	assert_match '^5[0-9][0-9]$' "$(te label add)"
}

test_refusals_name_their_line()
{
	setup
	assert_fails $'batch:2: [^\n]+\n.*batch:4: unknown word .otu.[^\n]+\n.*batch:5: .*\n.*batch:7: there is no next hop' \
		batch 'label add 100' 'label add 100 via 10.0.0.9 port eth0' '# a comment' \
		'label add 101 otu 5' 'label add 102 nexthop 77' 'label add 103' \
		'route add 10.0.0.0/8 nexthop 77'
	assert_match '"nexthops":0,"labels":2,' "$(te -j show summary)"
	te label add 200 owner ldp
	assert_fails 'owner' te label delete 200
	te label delete 200 owner ldp
}

test_large_batch()
{
	setup
	printf "label add %s out 16 $VIA\n" {1000..5999} 4000 >"$TMP/batch"
	assert_fails $'^[^\n]*batch:5001: [^\n]*$' te -batch "$TMP/batch"
	assert_match '"nexthops":1,"labels":5000,' "$(te -j show summary)"
	assert_eq 5001 "$(te show labels | wc -l)"
}

heard()
{
	te label replace 100
	[[ -s $TMP/events ]]
}

test_monitor()
{
	setup
	spawn ip netns exec "$NS" tectl monitor >"$TMP/events"
	wait_for 30 heard
	te label delete 100
	wait_for 30 grep -q '^deleted label in 100 owner user' "$TMP/events"
}

run_tests "$@"
