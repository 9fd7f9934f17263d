#!/bin/bash
# SPDX-License-Identifier: GPL-2.0-or-later
#
# lsrd on the module. Each case starts the lsrd under test on A; B is set up
# once, and ends LSPs to its loopback addresses.
#
#   A  eth0 10.0.0.1 ---- 10.0.0.2 eth0  B  192.0.2.1, 2001:db8::1
#
# shellcheck source=selftests/lib.sh
. "${0%/*}/../lib.sh"

PORT='ports: {eth0: }'
VIA='via: 10.0.0.2, port: eth0'
INGRESS="{prefix: 192.0.2.0/24, out: [100], $VIA}"
A='' B=''

in_a()
{
	ip netns exec "$A" "$@"
}

te()
{
	in_a tectl -r "$TMP" "$@"
}

reaches()
{
	in_a ping -qc1 -W10 "$1" >/dev/null
}

# shows REGEX WORD...
shows()
{
	[[ $(te "${@:2}") =~ $1 ]]
}

lacks()
{
	! shows "$@"
}

write()
{
	printf '%s\n' "$@" >"$TMP/conf"
}

start()
{
	spawn ip netns exec "$A" lsrd -c "$TMP/conf" -r "$TMP" 2>"$TMP/log"
	lsrd=$!
	wait_for 30 logged started
}

logged()
{
	[[ -e $TMP/log && $(<"$TMP/log") =~ $1 ]]
}

reload()
{
	write "$@"
	tectl -r "$TMP" reload
}

program_b()
{
	ip netns exec "$B" tectl -batch - <<<$'port add eth0\nlabel add 100'
}

everything()
{
	te -batch - <<<$'show labels\nshow groups\nshow routes\nshow ranges'
}

test_carries_ipv4_and_ipv6()
{
	write "$PORT" "static-lsps: [$INGRESS," \
		"{prefix: '2001:db8::/64', out: [100], ttl: pipe, entropy: yes, $VIA}]"
	start
	reaches 192.0.2.1
	reaches 2001:db8::1
	assert_match '"packets":2,' "$(ip netns exec "$B" tectl -j show label 100)"
	assert_match '100/7/EL +eth0 +10.0.0.2 +up' "$(te show route 2001:db8::/64)"
	assert_eq $'1\n1\n2\n1' "$(in_a cat /proc/sys/net/ipv{4,6}/conf/all/forwarding \
		/proc/sys/net/ipv4/conf/eth0/{rp_filter,accept_local})"
}

test_shares_next_hops()
{
	write "$PORT" 'static-lsps:' "- {in: 16, out: [200, 201], $VIA}" \
		"- {in: 17, out: [], $VIA}" '- {in: 18}' '- {in: 0}' \
		"- {in: 19, out: [9000], paths: [{out: [300], weight: 3, $VIA}, {$VIA}]}"
	start
	local labels
	labels=$(te show labels)
	assert_match $'\n16 +static +0 +0 +200/201 +eth0 +10.0.0.2' "$labels"
	assert_match $'\n17 +static +0 +0 +pop +eth0 +10.0.0.2' "$labels"
	assert_match $'\n18 +static +0 +0 +pop +- +local' "$labels"
	assert_match $'300/9000 .*weight 3\n +9000 .*weight 1' "$labels"
	assert_match '"nexthops":4,' "$(te -j show summary)"
}

test_queues_meters_and_classes()
{
	local lsp="static-lsps: [{prefix: 192.0.2.0/24, out: [100], class: af2, meter: gold, $VIA}]"

	write 'ports: {eth0: {capacity: 10M, weights: {af2: 7}, subscription: 200%}}' \
		'meters: {gold: {cir: 1M}}' "$lsp"
	start
	reaches 192.0.2.1
	assert_match 'qdisc mpls_te 7e00: root.*Sent [1-9]' "$(in_a tc -s qdisc show dev eth0)"
	assert_match $'\neth0 +af2 +[^ ]+ +0 +1 +0 ' "$(te show queues)"
	assert_match $'\neth0 +10M +20M +0 ' "$(te show bandwidth)"
	assert_match 'map l-lsp class af2 meter' "$(te show routes)"
	assert_eq 0 "$(in_a cat /proc/sys/net/ipv4/ip_forward_update_priority)"

	reload 'ports: {eth0: {queues: none}}' 'meters: {gold: {cir: 2M}}' "$lsp"
	assert_match '"name":"gold","cir":2000000,.*"green":1,' "$(te -j show meters)"
	assert_match noqueue "$(in_a tc qdisc show dev eth0)"
}

test_long_keeps_the_operators_qdisc()
{
	write 'ports: {own: {capacity: 10M}}'
	ip -n "$A" link add name own up type veth peer name peer
	defer ip -n "$A" link delete dev own
	tc -n "$A" qdisc add dev own root handle 5: pfifo
	start
	logged 'warning: no DiffServ queues: .*own'
	shows own show ports
	reload 'ports: {own: {capacity: 20M}}'
	shows 'own +20M' show bandwidth
	assert_match '^qdisc pfifo 5: root' "$(tc -n "$A" qdisc show dev own)"
}

test_long_reload_loses_nothing()
{
	local ping round=0 sent

	write "$PORT" "static-lsps: [$INGRESS]"
	start
	reaches 192.0.2.1
	spawn ip netns exec "$A" ping -qc300 -i0.01 -W10 192.0.2.1 >"$TMP/ping"
	ping=$!
	while ((++round < 3)) || [[ -d /proc/$ping ]]; do
		reload "$PORT" "static-lsps: [$INGRESS, {in: $((round + 20)), $VIA}]"
	done
	assert_match '300 received' "$(<"$TMP/ping")"
	sent=$(te -j show nexthops)
	assert_match '"out":\[100\][^}]*"packets":301,' "$sent"
}

test_long_changed_lsp_is_made_before_it_is_broken()
{
	local ping

	write "$PORT" "static-lsps: [$INGRESS]"
	start
	reaches 192.0.2.1
	spawn ip netns exec "$A" ping -qc200 -i0.01 -W10 192.0.2.1 >"$TMP/ping"
	ping=$!
	while [[ -d /proc/$ping ]]; do
		reload "$PORT" "static-lsps: [$INGRESS]"
		reload "$PORT" "static-lsps: [${INGRESS/100/0, 100}]"
	done
	assert_match '200 received' "$(<"$TMP/ping")"
	assert_match '"nexthops":1,' "$(te -j show summary)"
}

test_bad_or_refused_file_changes_nothing()
{
	local before

	write "$PORT" "static-lsps: [$INGRESS, {in: 16, out: [1000], $VIA}]" \
		'label-ranges: {ldp: {first: 5000, last: 5999}}'
	start
	te label add 50
	defer te label delete 50
	before=$(everything)
	assert_fails "conf:1: unknown key 'port'" reload 'port: {}'
	assert_fails 'conf:4: cannot add label 50: .' reload "$PORT" 'static-lsps:' \
		"- {in: 16, paths: [{out: [7000], $VIA}]}" '- {in: 50}' '- {in: 51}' \
		'label-ranges: {ldp: {first: 6000, last: 6999}}'
	assert_eq "$before" "$(everything)"
	assert_fails 'conf:2: cannot add route 10.0.0.0/24: the table already' \
		reload "$PORT" "static-lsps: [{prefix: 10.0.0.0/24, $VIA}]"
	assert_eq "$before" "$(everything)"

	# The range may take the place of a label that the same reload removes.
	reload 'label-ranges: {ldp: {first: 16, last: 20}}'
	shows 'ldp +16 +20' show ranges
	reload '{}'
	assert_eq '[]' "$(te -j show ranges)"
}

test_adopts_after_kill_and_leaves_forwarding()
{
	local before lsps="$INGRESS, {in: 16, paths: [{$VIA}]}, {prefix: '::/0', $VIA}"

	write "$PORT" "static-lsps: [$lsps, {in: 17}]"
	start
	kill -9 "$lsrd"
	wait "$lsrd" 2>/dev/null || true
	reaches 192.0.2.1
	before=$(te -j show nexthops)
	write "$PORT" "static-lsps: [$lsps]"
	start
	logged ' 1 change to the kernel'
	lacks $'\n17 ' show labels
	assert_eq "$before" "$(te -j show nexthops)"
	end_process "$lsrd"
	reaches 192.0.2.1
}

test_long_follows_devices()
{
	write 'ports: {late: }' \
		'static-lsps: [{in: 16, out: [200], via: 10.9.0.2, port: late}]'
	start
	logged 'conf:1: there is no device late'
	ip -n "$A" link add name early type veth peer name peer
	ip -n "$A" link set dev early name late
	wait_for 30 shows '200 +late' show labels
	ip -n "$A" link set dev late name early
	wait_for 30 lacks early show ports
	ip -n "$A" link set dev peer name late
	wait_for 30 shows '200 +late' show labels
	ip -n "$A" link delete dev late
	wait_for 30 shows '"ports":0,"nexthops":0,"labels":0' -j show summary
}

test_long_unfit_device_leaves_the_other_paths()
{
	write "$PORT" 'static-lsps: [{prefix: 192.0.2.0/24, out: [100],' \
		"paths: [{$VIA}, {via: 10.9.0.2, port: unfit}]}]"
	start
	ip -n "$A" tuntap add name unfit mode tun
	defer ip -n "$A" link delete dev unfit
	wait_for 30 logged 'cannot add port.*to the kernel'
	lacks unfit show routes
	reaches 192.0.2.1
}

test_long_route_returns_with_its_source()
{
	ip -n "$A" address add 10.7.0.1/32 dev lo
	defer ip -n "$A" address delete 10.7.0.1/32 dev lo
	write "$PORT" "static-lsps: [${INGRESS/out/source: 10.7.0.1, out}]"
	start
	ip -n "$A" address delete 10.7.0.1/32 dev lo
	lacks 192.0.2.0/24 show routes
	ip -n "$A" address add 10.7.0.1/32 dev lo
	wait_for 30 shows 192.0.2.0/24 show routes
	assert_match 'src 10.7.0.1' "$(ip -n "$A" route get 192.0.2.1)"
}

test_long_restores_the_ingress_device()
{
	write "$PORT" "static-lsps: [$INGRESS]"
	start
	ip -n "$A" link delete dev mpls0
	wait_for 30 shows 192.0.2.0/24 show routes
	ip -n "$A" link set dev mpls0 down
	wait_for 30 shows 192.0.2.0/24 show routes
}

# Alternative names make each event so large that a few hundred fill the socket.
test_long_catches_up_after_an_overrun()
{
	write 'ports: {late: }'
	start
	defer kill -CONT "$lsrd"
	kill -STOP "$lsrd"
	{
		echo 'link add name noisy type veth peer name quiet'
		printf 'link property add dev noisy altname %0120d\n' {1..200}
		printf 'link set dev noisy txqueuelen %d\n' {1..700}
		echo 'link delete dev noisy'
		echo 'link add name late type veth peer name peer'
	} | ip -n "$A" -batch -
	defer ip -n "$A" link delete dev late
	# shellcheck disable=SC2016
	assert_match '[1-9]' "$(in_a awk 'NR > 1 { print $9 }' /proc/net/netlink)"
	kill -CONT "$lsrd"
	wait_for 30 shows late show ports
}

test_long_vrf()
{
	ip -n "$A" link add name red type vrf table 7 || skip "no VRF in this kernel"
	defer ip -n "$A" link delete dev red
	write "$PORT" "static-lsps: [{in: 16, device: red}, ${INGRESS/out/vrf: red, out}]"
	start
	shows 'pop +red +local' show labels
	shows '192.0.2.0/24 +7 ' show routes
}

test_long_unlisted_port_is_output_only()
{
	write "static-lsps: [$INGRESS]"
	start
	logged "warning: .*conf:1: port eth0 is not listed"
	shows '"output-only":true' -j show port eth0
	reaches 192.0.2.1
	reload "$PORT" "static-lsps: [$INGRESS]"
	shows '"output-only":false' -j show port eth0
	reload 'dataplane: none' "$PORT" "static-lsps: [$INGRESS]"
	shows '"ports":0,"nexthops":0' -j show summary
}

test_long_refills_a_reloaded_module()
{
	write "$PORT" "static-lsps: [$INGRESS, {in: 16, out: [200], $VIA}]"
	start
	wait_for 30 rmmod mpls_te
	insmod "$TURNOUT_MODULE"
	program_b
	wait_for 30 shows 192.0.2.0/24 show routes
	shows '200 +eth0' show labels
	reaches 192.0.2.1
}

setup_ns A B
ip -n "$A" -batch - <<EOF
link add name eth0 up type veth peer name eth0 netns $B
address add 10.0.0.1/24 dev eth0
address add fd00::1/64 dev eth0 nodad
EOF
ip -n "$B" -batch - <<EOF
link set dev eth0 up
address add 10.0.0.2/24 dev eth0
address add fd00::2/64 dev eth0 nodad
address add 192.0.2.1/32 dev lo
address add 2001:db8::1/128 dev lo
EOF
in_a tee /proc/sys/net/ipv4/conf/all/rp_filter <<<1 >/dev/null
program_b

run_tests "$@"
