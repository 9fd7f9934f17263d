#!/bin/bash
# SPDX-License-Identifier: GPL-2.0-or-later
#
# gtopd, lldpd and the broker over the module. Each case goes on from the last.
#
#   ce -- uni  A  ac ------------ ca  C  uni -- ce      The broker is in HUB,
#              ab -- ba  B  bc -- cb                    on a link to each.
#
# B's links have no IPv4 address. A stalled emulator can fake a loss of
# continuity, so the trunk soon reverts.
#
# shellcheck source=selftests/lib.sh
. "${0%/*}/../lib.sh"

A='' B='' C='' HUB=''
declare -A NUMBER=([A]=1 [B]=2 [C]=3)
declare -A PORTS=([A]='ab ac' [B]='ba bc' [C]='ca cb')
declare -A KEYS=(
	[A]='static-lsps: [{prefix: 192.0.2.3/32, out: [77], via: 10.0.0.3, port: ac}]'
	[B]='' [C]='static-lsps: [{in: 77}]')

on()
{
	nsenter --net="/run/netns/${!1}" "${@:2}"
}

te()
{
	on "$1" tectl -r "$RUN/$1" "${@:2}"
}

broker()
{
	tectl -r "$RUN/HUB" broker "$@"
}

# says REGEX COMMAND...
says()
{
	[[ $("${@:2}" 2>&1) =~ $1 ]]
}

# start NAMESPACE PROGRAM: it outlives the case.
start()
{
	nsenter --net="/run/netns/${!1}" "$2" -c "$RUN/$1.yaml" -r "$RUN/$1" \
		&>>"$RUN/$1.log" &
	echo $! >"$RUN/$1-$2.pid"
	disown
}

crash()
{
	kill -KILL "$(<"$RUN/$1-$2.pid")"
	wait_for 10 eval "! [[ -e /proc/$(<"$RUN/$1-$2.pid")/exe ]]"
}

stop_all()
{
	local file

	for file in "$RUN"/*.pid; do
		kill "$(<"$file")"
	done 2>/dev/null
}

reaches()
{
	on A ping -qc1 -i0.2 -w20 172.16.0.3 >/dev/null
}

# What the broker has made on a router, without the counters.
objects()
{
	te "$1" -b - <<<$'show labels\nshow nexthops\nshow reservations' | grep -c gtop || :
}

build_router()
{
	local n=${NUMBER[$1]} ports=${PORTS[$1]}

	mkdir -m 755 "$RUN/$1"
	printf '%s\n' "router-id: 10.255.0.$n" "${KEYS[$1]}" \
		"ports: {${ports/ /: {capacity: 100M\}, }: {capacity: 100M}}" \
		"gtop: {name: ${1,}, brokers: [172.31.0.100], customer-ports: [uni]," \
		"  lldpd: $RUN/$1/lldp, report-interval: 500ms}" >"$RUN/$1.yaml"
	on "$1" ip -batch - <<-EOF
		link add name uni up type veth peer name ce
		link add name hub up type veth peer name r$n netns $HUB
		address add 172.31.0.$n peer 172.31.0.100 dev hub
		address add 172.16.0.$n/24 dev ce
		link set dev ce up
		link set dev ${ports% *} up
		link set dev ${ports#* } up
	EOF
	on HUB ip -batch - <<-EOF
		address add 172.31.0.100 peer 172.31.0.$n dev r$n
		link set dev r$n up
	EOF
	nsenter --net="/run/netns/${!1}" lldpd -d -I "${ports/ /,}" -S test \
		-u "$RUN/$1/lldp" -O "$RUN/lldpd.conf" &>/dev/null &
	echo $! >"$RUN/$1-lldpd.pid"
	start "$1" lsrd
	start "$1" gtopd
}

build()
{
	RUN=$(mktemp -d)
	chmod 755 "$RUN"
	defer rm -rf "$RUN"
	setup_ns A B C HUB
	defer stop_all
	ip -batch - <<-EOF
		link add name ac netns $A type veth peer name ca netns $C
		link add name ab netns $A type veth peer name ba netns $B
		link add name bc netns $B type veth peer name cb netns $C
	EOF
	on A ip address add 10.0.0.1/24 dev ac
	on C ip address add 10.0.0.3/24 dev ca
	echo 'configure lldp tx-interval 1' >"$RUN/lldpd.conf"
	echo 'broker: {listen: 172.31.0.100, allow: [172.31.0.0/24], interval: 100ms,
	  wait-to-restore: 200ms}' >"$RUN/HUB.yaml"
	build_router A
	start HUB gtop-broker
	build_router B
	build_router C
}

test_the_network_is_discovered()
{
	wait_for 60 says 'nodes-online 3 links 3 links-up 3' broker status
	assert_match 'ab +nni +yes +fe80::[0-9a-f:]+ +100M .*uni +uni +yes' \
		"$(broker node show a)"
	wait_for 10 says 'yes +a \(77\) > c' broker manual-lsps
}

test_long_a_refusal_leaves_nothing()
{
	# A next hop that stands where the broker's second on B will go.
	te B nexthop add 8900001 via fe80::1 port ba
	assert_fails 'b refused: nexthop 8900001' broker trunk add t from a to c band 10M
	assert_eq '0 0 0' "$(objects A) $(objects B) $(objects C)"
}

test_a_service_carries_frames()
{
	broker trunk add t from a to c bandwidth 10M >/dev/null
	broker service add s trunk t from-port uni to-port uni
	reaches
	assert_eq 6 "$(objects B)"
	wait_for 20 says 'working +a .* up +[0-9.]+[mu]s +0' broker trunk show t
	wait_for 20 says 'uni +up' broker services
	assert_match 'turnout_pseudowire_tx_packets_total\{id="[0-9]+",name="gtop[0-9]+"\} [1-9]' \
		"$(te A metrics)"
}

test_the_broker_follows_a_switch()
{
	on A ip link set dev ac down
	wait_for 20 says 'degraded +backup +- +a > b > c' broker trunks
	reaches
	wait_for 20 says 'a +ac +c +ca +down' broker links
	on A ip link set dev ac up
	wait_for 30 says 'up +working' broker trunks
}

test_long_the_broker_gives_orders()
{
	broker trunk force t
	wait_for 20 says 'backup +force' broker trunks
	broker trunk clear t
}

test_long_bandwidth_is_taken_again_when_a_port_has_room()
{
	local file

	file=$(<"$RUN/A.yaml")
	echo "${file//100M/1M}" >"$RUN/A.yaml"
	te A reload
	says preempted te A show reservations
	echo "$file" >"$RUN/A.yaml"
	te A reload
	wait_for 20 eval '! says preempted te A show reservations'
}

test_long_a_path_follows_a_new_address()
{
	on B ip -batch - <<-EOF
		link set dev ba down
		link set dev ba address 02:00:00:00:00:ba up
	EOF
	wait_for 60 says "follows a port's new address" broker events limit 8
	wait_for 30 says ' up +working' broker trunks
}

test_restarts_change_nothing()
{
	spawn nsenter --net="/run/netns/$A" tectl -j monitor >"$TMP/changes"
	crash A gtopd
	crash HUB gtop-broker
	rm "$RUN"/HUB/gtop-broker.db*
	reaches
	te A label add 999999 owner gtop
	start HUB gtop-broker
	start A gtopd
	wait_for 30 says 's +t +a +uni +c +uni +up' broker services
	assert_eq 'label-ntf label-del-ntf' \
		"$(grep -oE '(label|nexthop|mep|protection|pseudowire|reservation)(-del)?-ntf' \
		   "$TMP/changes" | xargs)"
}

test_long_a_rebooted_node_gets_its_lsps_back()
{
	crash C gtopd
	rm -r "$RUN/C/gtopd.lsps"
	start C gtopd
	wait_for 30 says 'c is online, with 0 LSPs' broker events limit 8
	wait_for 30 says 'uni +up' broker services
	reaches
}

test_long_a_reloaded_module_is_filled_again()
{
	wait_for 30 rmmod mpls_te
	insmod "$TURNOUT_MODULE"
	wait_for 60 reaches
	wait_for 30 says 'uni +up' broker services
}

test_release_leaves_nothing()
{
	broker service delete s
	broker trunk delete t
	assert_eq '0 0 0' "$(objects A) $(objects B) $(objects C)"
}

test_long_one_plus_one_carries_frames()
{
	broker trunk add t from a to c protection 1+1 >/dev/null
	broker service add s trunk t from-port uni to-port uni
	reaches
	broker service delete s
	broker trunk delete t
	assert_eq '0 0 0' "$(objects A) $(objects B) $(objects C)"
}

build
run_tests "$@"
