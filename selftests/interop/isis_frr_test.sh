#!/bin/bash
# SPDX-License-Identifier: GPL-2.0-or-later
#
# isisd beside FRR's. Most cases are a row, with FRR in the middle:
#
#	1 (ours) --- 2 (FRR) --- 3 (ours)
#
# shellcheck source=selftests/lib.sh
. "${0%/*}/../lib.sh"
# shellcheck source=selftests/isis.sh
. "$TOP/selftests/isis.sh"

ISISD=$TOP/build/san/bin/isisd
FRR_P2P='isis network point-to-point'
L2='is-type level-2-only'

row()
{
	routers 1 2 3
	connect 1 2 "$@"
	connect 2 3 "$@"
}

all_reach()
{
	wait_for 90 pings 1 3
	wait_for 90 pings 3 2
}

they_say()
{
	wait_for 90 frr_says "${ns[2]}" "$@"
}

# We win the election on one LAN, and lose it on the other.
test_broadcast_at_both_levels_with_passwords()
{
	local key='keys: {algorithm: cleartext, secret: open}'

	row
	theirs 2 '' 'to1:isis password clear open' to3
	ours 1 '' "to2: priority: 100, $key"
	ours 3 '' 'to2: priority: 1'
	all_reach
	wait_for 90 neighbors_up 1 2
	wait_for 90 shows 1 'isis database' \
		'map(select(.lifetime > 0 and (."lsp-id" | test("00-..$") | not)) |
		     "\(.level) \(.hostname)") == ["1 r1", "1 r2", "2 r1", "2 r2"]'
	they_say 'show isis database' 'r1\.01-00'
	ip -n "${ns[3]}" link set dev to2 down
	wait_for 90 no_route 1 10.255.0.3
}

test_point_to_point_with_hmac_md5_and_jumbo_frames()
{
	local key='{algorithm: hmac-md5, secret: s3cret}'

	row mtu 9000
	theirs 2 "$L2;domain-password md5 s3cret authenticate snp validate" \
		"to1:$FRR_P2P;isis password md5 s3cret" "to3:$FRR_P2P"
	ours 1 "level: 2, domain-keys: $key" "to2: $P2P, keys: $key"
	ours 3 "level: 2, domain-keys: $key" "to2: $P2P"
	all_reach
	shows 1 'isis neighbors' '.[0] | .hostname == "r2" and .level == "2"'
	# Enough for several fragments, and then their signed purges.
	reload 1 "level: 2, domain-keys: $key, redistribute: kernel" \
		"to2: $P2P, keys: $key"
	printf 'route add blackhole 172.16.%s/32\n' {0..3}.{1..200} |
		ip -n "${ns[1]}" -batch -
	wait_for 90 has_route 2 172.16.3.200
	wait_for 90 has_route 3 172.16.3.200
	ip -n "${ns[1]}" route flush type blackhole
	wait_for 90 no_route 2 172.16.3.200
	wait_for 90 no_route 3 172.16.3.200
	shows 3 'isis interfaces' 'all(."authentication-failures" == 0)'
}

test_areas_and_the_attached_bit()
{
	local key='{algorithm: hmac-md5, secret: area}'

	row
	theirs 2 'is-type level-1;area-password md5 area' "to1:$FRR_P2P"
	wire 1 3
	ours 1 "area-keys: $key, authenticate-snps: false" "to2: $P2P" "to3: $P2P"
	AREA=49.0002 ours 3 'level: 2' "to1: $P2P"
	wait_for 90 has_route 2 default 'via 10.1.2.1'
	wait_for 90 has_route 3 10.255.0.2
	no_route 2 10.255.0.3
	wait_for 90 pings4 2 3
	reload 1 "area-keys: $key, authenticate-snps: false, redistribute: level-2" \
		"to2: $P2P" "to3: $P2P"
	wait_for 90 has_route 2 10.255.0.3
}

# FRR wants an address on the link, but does not ask for a common subnet.
test_unnumbered_links_and_a_restart()
{
	routers 1 2
	wire 1 2
	ip -n "${ns[2]}" address add 10.255.0.2/32 dev to1
	ip -n "${ns[1]}" route add blackhole 192.0.2.0/24
	theirs 2 "$L2" "to1:$FRR_P2P"
	ours 1 'level: 2, redistribute: kernel' "to2: $P2P"
	wait_for 90 pings 1 2
	wait_for 90 has_route 2 192.0.2.0/24
	kill -KILL "${isisd_pid[1]}"
	wait "${isisd_pid[1]}" || true
	write_conf 1 'level: 2, default-route: true' "to2: $P2P"
	run_isisd 1
	wait_for 90 no_route 2 192.0.2.0/24
	wait_for 90 has_route 2 default
	wait_for 90 pings 1 2
}

flaps_at_frr()
{
	[[ $(frr "${ns[2]}" 'show isis neighbor detail') =~ flaps:\ [0-9]+ ]]
	echo "${BASH_REMATCH[0]}"
}

test_frr_does_not_notice_a_successor()
{
	local before

	routers 1 2
	connect 1 2
	theirs 2 "$L2" "to1:$FRR_P2P"
	ours 1 'level: 2' "to2: $P2P"
	wait_for 90 pings 1 2
	before=$(flaps_at_frr)
	kill -USR1 "${isisd_pid[1]}"
	wait "${isisd_pid[1]}"
	ip -n "${ns[1]}" address add 192.0.2.1/32 dev lo
	run_isisd 1
	wait_for 90 has_route 2 192.0.2.1
	assert_eq "$before" "$(flaps_at_frr)"
}

test_every_metric_style()
{
	local style

	row
	theirs 2 "$L2;metric-style transition" "to1:$FRR_P2P" to3
	ours 1 'level: 2' "to2: $P2P"
	ours 3 'level: 2, metric-style: transition' to2
	for style in narrow:1 narrow-transition:2 wide-transition:3 transition:4 wide:5; do
		reload 1 "level: 2, metric-style: ${style%:*}" "to2: $P2P, metric: ${style#*:}"
		wait_for 90 shows 1 'isis routes 10.255.0.3' ".[0].metric == 2${style#*:}"
		they_say 'show isis route' "10\.255\.0\.1/32 +20 "
		they_say 'show isis database detail r1.00-00' \
			"0000\.0000\.0002\.00 \(Metric: ${style#*:}\)"
	done
}

test_narrow_frr()
{
	row
	theirs 2 "$L2;metric-style narrow" "to1:$FRR_P2P" to3
	ours 1 'level: 2, metric-style: narrow' "to2: $P2P, metric: 1000"
	ours 3 'level: 2, metric-style: narrow-transition' to2
	wait_for 90 pings4 1 3
	shows 1 'isis routes 10.255.0.3' '.[0].metric == 63 + 20'
}

test_traffic_engineering_both_ways()
{
	local line

	row
	theirs 2 "$L2;mpls-te on;mpls-te router-address 10.255.0.2" \
		"to1:$FRR_P2P" "to3:$FRR_P2P"
	frr_configure "${ns[2]}" 'interface to3' link-params enable 'metric 77' \
		'max-bw 1.25e9' 'max-rsv-bw 1e9' 'unrsv-bw 7 5e8' 'admin-grp 0x80000006' \
		'delay 1500'
	COMMON='ports: {to2: {capacity: 100M, te-metric: 33, colors: [1, 4], srlgs: 7}}' \
		ours 1 'level: 2' "to2: $P2P, delay: 2ms"
	ours 3 'level: 2' "to2: $P2P"
	spawn lsrd -c "$TMP/3/conf" -r "$TMP/3"
	for line in 'TE Router ID: 10.255.0.1' 'Administrative Group: 0x12' \
		'Local Interface IP Address\(es\): 10.1.2.1' \
		'Remote Interface IP Address\(es\): 10.1.2.2' \
		'Maximum Bandwidth: 1.25e\+07' 'Maximum Reservable Bandwidth: 1.25e\+07' \
		'\[7\]: 1.25e\+07' 'Traffic Engineering Metric: 33' 'Delay: 2000'; do
		they_say 'show isis database detail r1.00-00' "$line"
	done
	wait_for 90 shows 3 ted 'any(.hostname == "r2" and
		."router-id" == "10.255.0.2" and ."remote-router-id" == "10.255.0.3" and
		.local == "10.2.3.2" and ."te-metric" == 77 and .capacity == 1e10 and
		.reservable == 8e9 and .unreserved[7] == 4e9 and .colors == [1, 2] and
		.congested and .delay == 1500)'
	# FRR knows no SRLGs, and must have passed them on.
	wait_for 90 shows 3 ted 'any(.hostname == "r1" and .srlgs == [7])'
}

# Router 1 runs our isisd towards 2, and FRR's BGP, OSPF or RIP towards 3. Each
# side must learn what the other has. configure_PROTOCOL gets N and its peer.
exchange_with()
{
	local n

	routers 1 2 3
	connect 1 2
	connect 1 3
	ours 1 "level: 2, redistribute: $1, route-protocol: 87" "to2: $P2P"
	ours 2 'level: 2' "to1: $P2P"
	for n in 1 3; do
		frr_start "${ns[n]}" "$1d"
		"configure_$1" "$n" $((4 - n))
	done
	ip -n "${ns[3]}" route add 198.51.100.0/24 dev lo
	wait_for 90 has_route 2 198.51.100.0/24
	wait_for 90 has_route 3 10.255.0.2 "proto $1"
	ip -n "${ns[3]}" route del 198.51.100.0/24 dev lo
	wait_for 90 no_route 2 198.51.100.0/24
}

configure_bgp()
{
	frr_configure "${ns[$1]}" "router bgp 6500$1" 'no bgp ebgp-requires-policy' \
		"neighbor 10.1.3.$2 remote-as external" \
		"neighbor 10.1.3.$2 timers connect 1" \
		'address-family ipv4 unicast' 'redistribute kernel'
}

configure_ospf()
{
	frr_configure "${ns[$1]}" "interface to$2" 'ip ospf network point-to-point' \
		'ip ospf hello-interval 1' 'router ospf' \
		'network 10.1.3.0/24 area 0' 'redistribute kernel'
}

configure_rip()
{
	frr_configure "${ns[$1]}" 'router rip' 'timers basic 5 180 120' \
		'network 10.1.3.0/24' 'redistribute kernel'
}

test_redistribution_with_bgp()
{
	exchange_with bgp
}

test_redistribution_with_ospf()
{
	exchange_with ospf
}

test_redistribution_with_rip()
{
	exchange_with rip
}

PARALLEL=10 run_tests "$@"
