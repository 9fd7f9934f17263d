#!/bin/bash
# SPDX-License-Identifier: GPL-2.0-or-later
#
# isisd against the kernel and its own kind: devices, routes, files and streams.
#
# shellcheck source=selftests/lib.sh
. "${0%/*}/../lib.sh"
# shellcheck source=selftests/isis.sh
. "$TOP/selftests/isis.sh"

ISISD=$TOP/build/san/bin/isisd
NET='net: 49.0001.0000.0000.0001.00'
L2='level: 2'

pair()
{
	routers 1 2
	connect 1 2
	ours 1 "$L2, ${1-}" "to2: $P2P"
	ours 2 "$L2" "to1: $P2P"
	wait_for 60 pings 1 2
}

# refused REGEX 'KEY: VALUE, ...'
refused()
{
	printf '%s\n' "${COMMON-}" "isis: {$2}" >"$TMP/conf"
	assert_fails "conf:[12]: $1" isisd -n -c "$TMP/conf"
}

test_bad_files_are_explained()
{
	refused "isis: 'net' is missing" 'level: 2'
	refused "isis.net: '49.0001.0000.0001' is not a NET" 'net: 49.0001.0000.0001'
	refused 'isis: net: all must have one system ID' \
		'net: [49.0000.0000.0001.00, 48.0000.0000.0002.00]'
	refused "isis.level: unknown level '3'" "$NET, level: 3"
	refused "isis.metric-style: .* did you mean 'wide'" "$NET, metric-style: wid"
	refused 'isis: interfaces.a: level: the router is only at level 2' \
		"$NET, $L2, interfaces: {a: {level: 1}}"
	refused "isis.area-keys: 'secret' is missing" \
		"$NET, area-keys: {algorithm: hmac-md5}"
	refused "isis: 'lsp-refresh' must be" "$NET, lsp-refresh: 1200s"
	refused "isis.import: source: .* belongs under 'export'" \
		"$NET, import: {source: bgp}"
	refused 'isis.export: no prefix can match' \
		"$NET, export: {prefix: 10.0.0.0/16, max-length: 8}"
	refused 'isis: route-protocol: 186 marks the routes of others' \
		"$NET, route-protocol: 186"
	COMMON='ports: {a: {colors: 31}}' refused 'ports.a.colors: 31 signals' "$NET"
}

test_the_manuals_example_is_valid_and_its_secrets_stay_hidden()
{
	local understood

	awk '/^```/ { on = /yaml/ && !n++; next } on' \
		"$TOP/Documentation/isis.md" >"$TMP/conf"
	understood=$(isisd -nv -c "$TMP/conf")
	assert_match '"net":\["49.0001.0000.0000.0001.00"\]' "$understood"
	assert_eq '(hidden)' "$(jq -r '[.. | objects | .secret | values] | unique[]' <<<"$understood")"
}

test_equal_paths_numbered_and_unnumbered()
{
	routers 1 2 3 4
	connect 1 2
	wire 1 3
	connect 2 4
	wire 3 4
	ours 1 "$L2" to2 "to3: $P2P"
	ours 2 "$L2" to1 to4
	ours 3 "$L2" "to1: $P2P" "to4: $P2P"
	ours 4 "$L2" to2 "to3: $P2P"
	wait_for 60 has_route 1 10.255.0.4 'via 10.1.2.2 .*via 10.255.0.3 dev to3 .*onlink'
	wait_for 60 has_route 1 2001:db8:ff::4 'dev to2 .*dev to3'
	ip -n "${ns[1]}" route replace 10.255.0.4 proto isis metric 115 \
		nexthop via 10.1.2.2 nexthop via 10.1.2.9
	wait_for 60 has_route 1 10.255.0.4 'via 10.255.0.3 '
	ip -n "${ns[2]}" link set dev to4 down
	wait_for 60 has_route 1 10.255.0.4 '^10.255.0.4 via 10.255.0.3 dev to3'
	wait_for 60 pings 1 4
}

test_devices_and_addresses_come_and_go()
{
	routers 1 2
	ours 1 "$L2" "to2: $P2P"
	ours 2 "$L2" "to1: $P2P"
	assert_match 'to2 +down .*there is no such device' "$(ctl 1 show isis interfaces)"
	for _ in 1 2; do
		connect 1 2
		wait_for 60 pings 1 2
		ip -n "${ns[2]}" address add 192.0.2.1/24 dev to1
		ip -n "${ns[2]}" address del 10.1.2.2/24 dev to1
		wait_for 60 has_route 1 192.0.2.0/24 'via 192.0.2.1 .*onlink'
		ip -n "${ns[1]}" link del to2
		wait_for 60 shows 1 'isis routes' 'length == 0'
	done
}

test_routes_that_the_kernel_loses_come_back()
{
	pair 'redistribute: [kernel, static, connected]'
	ip -n "${ns[1]}" route del 10.255.0.2
	wait_for 60 has_route 1 10.255.0.2
	# It sees neither the flap nor the routes that go with it.
	ip -n "${ns[1]}" route add 192.0.2.0/24 via 10.1.2.2
	ip -n "${ns[1]}" route add blackhole 2001:db8:7::/48 proto static
	ip -n "${ns[1]}" route add blackhole 198.51.100.0/24 proto bgp
	wait_for 60 has_route 2 192.0.2.0/24
	wait_for 60 has_route 2 2001:db8:7::/48
	kill -STOP "${isisd_pid[1]}"
	printf 'link set dev to2 %s\n' down up | ip -n "${ns[1]}" -batch -
	kill -CONT "${isisd_pid[1]}"
	wait_for 60 no_route 2 192.0.2.0/24
	wait_for 60 pings 1 2
	no_route 2 198.51.100.0/24
}

# As when the kernel has refused a change, and kept the route that it had.
test_a_route_with_the_wrong_next_hop_is_mended()
{
	pair
	ip -n "${ns[1]}" route replace 10.255.0.2 via 10.1.2.9 proto isis metric 115
	wait_for 60 has_route 1 10.255.0.2 'via 10.1.2.2 '
}

test_only_routes_that_work_are_redistributed()
{
	routers 1 2 3
	connect 1 2
	connect 1 3
	ip -n "${ns[1]}" -batch - <<-EOF
		route add 192.0.2.0/24 via 10.1.3.3
		route add 2001:db8:7::/48 via fe80::3 dev to3
		route add 2001:db8:8::/48 nexthop via fe80::3 dev to3 nexthop via fe80::4 dev to3
		route add 198.51.100.0/24 via 10.1.3.3
		route append 198.51.100.0/24 via 10.1.3.4
		route add 203.0.113.0/24 via 10.1.3.3
	EOF
	ours 1 "$L2, redistribute: kernel" "to2: $P2P"
	ours 2 "$L2" "to1: $P2P"
	wait_for 60 has_route 2 192.0.2.0/24
	wait_for 60 has_route 2 2001:db8:7::/48
	wait_for 60 has_route 2 2001:db8:8::/48
	printf 'route del %s.0/24\n' 198.51.100 203.0.113 | ip -n "${ns[1]}" -batch -
	wait_for 60 no_route 2 203.0.113.0/24
	wait_for 60 has_route 2 198.51.100.0/24
	# Without a carrier, the kernel keeps the routes.
	ip -n "${ns[3]}" link set dev to1 down
	wait_for 60 no_route 2 192.0.2.0/24
	wait_for 60 no_route 2 2001:db8:7::/48
	wait_for 60 no_route 2 2001:db8:8::/48
	ip -n "${ns[3]}" link set dev to1 up
	wait_for 60 has_route 2 192.0.2.0/24
}

# The kernel drops such routes, as FRR's are, without an event of their own.
test_a_route_goes_with_its_next_hop_object()
{
	routers 1 2
	connect 1 2
	ours 1 "$L2, redistribute: kernel" "to2: $P2P"
	ours 2 "$L2" "to1: $P2P"
	wait_for 60 pings 1 2
	ip -n "${ns[1]}" nexthop add id 7 via 10.1.2.9 dev to2
	ip -n "${ns[1]}" route add 192.0.2.0/24 nhid 7
	wait_for 60 has_route 2 192.0.2.0/24
	# An audit that the start has left pending would hide the fault.
	sleep 1
	ip -n "${ns[1]}" nexthop del id 7
	wait_for 20 no_route 2 192.0.2.0/24
}

test_a_reload_keeps_adjacencies_and_a_bad_one_changes_nothing()
{
	pair
	reload 1 "$L2, route-metric: 50, default-route: true" "to2: $P2P, metric: 5" other
	wait_for 60 has_route 1 10.255.0.2 '^10.255.0.2 via 10.1.2.2 dev to2 proto isis metric 50 $'
	wait_for 60 has_route 2 default
	assert_fails "conf:.*unknown key 'metrik'" reload 1 "$L2" 'to2: metrik: 1'
	shows 1 'isis interfaces' 'any(.interface == "to2" and .metric == 5)'
	assert_eq 1 "$(grep -c adjacency "$TMP/2/log")"
	echo '{}' >"$TMP/1/conf"
	ctl 1 reload
	wait_for 60 no_route 1 10.255.0.2
	wait_for 60 no_route 2 10.255.0.1
	reload 1 "$L2" "to2: $P2P"
	wait_for 60 pings 1 2
}

test_routes_outlive_it_and_the_next_sweeps_them()
{
	pair
	ip -n "${ns[2]}" address add 192.0.2.1/32 dev lo
	wait_for 60 has_route 1 192.0.2.1
	kill -KILL "${isisd_pid[1]}"
	wait "${isisd_pid[1]}" || true
	ip -n "${ns[2]}" address del 192.0.2.1/32 dev lo
	pings 1 2
	write_conf 1 "$L2, sweep-delay: 8s" "to2: $P2P"
	run_isisd 1
	has_route 1 192.0.2.1
	wait_for 60 no_route 1 192.0.2.1
	wait_for 60 pings 1 2
}

# The frames as tshark reads them: type, length field, PDU length and faults.
hello_framing()
{
	on 2 timeout 60 tcpdump -c1 -Qin -i to1 -w "$TMP/pcap" -Z root 'greater 1400' 2>/dev/null
	tshark -r "$TMP/pcap" -T fields -E separator=, -e eth.type -e eth.len \
		-e isis.hello.pdu_length -e _ws.expert 2>/dev/null
}

test_framing_at_every_mtu()
{
	local case

	routers 1 2
	connect 1 2
	ours 1 "$L2" to2
	ours 2 "$L2" to1
	for case in '1500:,1500,1497,' '1508:0x8870,,1505,' '9000:0x8870,,8997,'; do
		ip -n "${ns[2]}" link set dev to1 down mtu "${case%:*}"
		wait_for 60 neighbors_up 1 0
		ip -n "${ns[1]}" link set dev to2 mtu "${case%:*}"
		ip -n "${ns[2]}" link set dev to1 up
		wait_for 60 pings 1 2
		assert_eq "${case#*:}" "$(hello_framing)"
	done
}

test_it_says_why_an_adjacency_will_not_form()
{
	local key='keys: {algorithm: hmac-sha-256, secret'

	routers 1 2 3 4
	connect 1 2
	connect 1 3
	connect 1 4
	ip -n "${ns[3]}" link set dev to1 mtu 9000
	ours 1 'level: 1' "to2: $key: right}" to3 to4
	ours 2 'level: 1' "to1: $key: wrong}"
	ours 3 'level: 1' to1
	AREA=49.0002 ours 4 'level: 1' to1
	wait_for 60 shows 1 'isis neighbors' \
		'map(.reason[0:4]) == ["auth", "MTU:", "area"] and all(.state == "down")'
	assert_match 'it is in 49.0002, and we are in 49.0001' "$(ctl 1 sh is nei)"
	assert_match 'it has 1500, and we have 9000' "$(ctl 3 sh is nei)"
	shows 1 'isis interfaces' 'any(."authentication-failures" > 0)'
	reload 2 'level: 1' "to1: $key: right}"
	wait_for 60 pings 1 2
}

subscribe()
{
	echo "{\"command\": \"$1\", \"subscribe\": true}" >"$TMP/request"
	exec socat "UNIX:$TMP/1/isisd.sock" \
		"OPEN:$TMP/request,ignoreeof!!CREATE:$TMP/$1"
}

heard()
{
	jq -se "any($2)" "$TMP/$1" >/dev/null 2>&1
}

triangle()
{
	routers 1 2 3
	connect 1 2
	connect 1 3
	connect 2 3
	ours 2 "$L2" "to1: $P2P" "to3: $P2P"
	ours 3 "$L2" "to1: $P2P" "to2: $P2P"
}

test_te_links_reach_lsrd_whichever_starts_first()
{
	triangle
	write_conf 1 "$L2"
	spawn lsrd -c "$TMP/1/conf" -r "$TMP/1"
	wait_for 60 shows 1 ted 'length == 0'
	COMMON='ports: {to2: {capacity: 100M, subscription: 150%, colors: 2}}' \
		ours 1 "$L2" "to2: $P2P" "to3: $P2P"
	wait_for 60 shows 1 ted 'length == 6'
	assert_match 'r1 +r2 +10.1.2.1 +10.1.2.2 +10 +100M +150M +150M +- +2 ' \
		"$(ctl 1 show ted)"
	ip -n "${ns[2]}" link del to3
	wait_for 60 shows 1 ted 'length == 4'
	end_process "${isisd_pid[1]}"
	ip -n "${ns[1]}" link del to3
	run_isisd 1
	wait_for 60 shows 1 ted 'map(select(.hostname == "r1")) | length == 1'
}

test_paths_are_computed_from_the_database()
{
	triangle
	COMMON='ports: {to2: {capacity: 100M}, to3: {capacity: 10M}}' \
		ours 1 "$L2" "to2: $P2P" "to3: $P2P"
	wait_for 60 ctl 1 path 10.255.0.2 disjoint node
	assert_match 'working +r1 +r2 +10.1.2.1 +10.1.2.2 +10 +100M' \
		"$(ctl 1 path 10.255.0.2 bandwidth 30M)"
	assert_eq '[10,20]' "$(ctl 1 -j path 10.255.0.2 from 10.255.0.3 \
		disjoint link | jq -c 'map(.cost)')"
	assert_fails 'bandwidth: r1 > r3 \(10.1.3.1\) has 10M of 30M' \
		ctl 1 path 10.255.0.3 bandwidth 30M
}

test_alternates_are_streamed()
{
	triangle
	ours 1 "$L2, lfa: true" "to2: $P2P" "to3: $P2P"
	spawn subscribe alternates
	wait_for 60 heard alternates '(.result[]?, .event.add) |
		.prefix == "10.255.0.2/32" and .alternate.via == "10.1.3.3"'
	assert_match '10.1.3.3 +to3 +link' "$(ctl 1 show isis routes 10.255.0.2)"
	ip -n "${ns[2]}" link del to3
	wait_for 60 heard alternates '.event.delete.prefix == "10.255.0.2/32"'
}

test_a_link_waits_for_ldp()
{
	triangle
	ours 1 "$L2" "to2: $P2P, ldp-sync: true" "to3: $P2P"
	wait_for 60 has_route 1 10.255.0.2 'dev to3'
	printf '%s\n' '{"result": []}' '{"event": ["to2"]}' >"$TMP/said"
	spawn socat "UNIX-LISTEN:$TMP/1/ldpd.sock" "OPEN:$TMP/said,ignoreeof!!/dev/null"
	wait_for 60 has_route 1 10.255.0.2 'dev to2'
	end_process $! || true
	wait_for 60 has_route 1 10.255.0.2 'dev to3'
}

PARALLEL=6 run_tests "$@"
