#!/bin/bash
# SPDX-License-Identifier: GPL-2.0-or-later
#
# The broker with other people's programs: FRR's pathd as a PCC, and a device
# that is only lldpd and snmpd. And with the TE database of our isisd.
#
# shellcheck source=selftests/lib.sh
. "${0%/*}/../lib.sh"
# shellcheck source=selftests/frr.sh
. "$TOP/selftests/frr.sh"

left='' right=''

# run NAMESPACE PROGRAM: with $TMP/NAMESPACE.yaml.
run()
{
	spawn ip netns exec "$1" "$2" -c "$TMP/$1.yaml" -r "$TMP/$1" 2>>"$TMP/log"
}

# shows REGEX WORD...
shows()
{
	[[ $(tectl -r "$TMP/$left" broker "${@:2}" 2>&1) =~ $1 ]]
}

link_up()
{
	setup_ns left right
	ip -n "$left" -batch - <<-EOF
		link add name eth0 up type veth peer name eth0 netns $right
		address add 10.0.0.1/24 dev eth0
	EOF
	ip -n "$right" -batch - <<<$'address add 10.0.0.2/24 dev eth0\nlink set dev eth0 up'
}

captured()
{
	[[ $(tshark -r "$TMP/pcap" -Y "$1" 2>/dev/null) ]]
}

test_pathd_is_refused_segment_routing_and_stays()
{
	local color

	link_up
	echo 'broker: {listen: 10.0.0.1, allow: [10.0.0.2]}' >"$TMP/$left.yaml"
	run "$left" gtop-broker
	spawn ip netns exec "$left" tcpdump -i eth0 --immediate-mode -U -Z root \
		-w "$TMP/pcap" tcp 2>/dev/null
	frr_start "$right"
	frr_run "$right" pathd -M pcep
	frr_configure "$right" segment-routing traffic-eng \
		pcep 'pce broker' 'address ip 10.0.0.1' 'source-address ip 10.0.0.2' exit \
		pcc 'peer broker'
	wait_for 60 frr_says "$right" 'show sr-te pcep session' 'Status UP'
	for color in 1 2; do
		frr_configure "$right" segment-routing traffic-eng \
			"policy color $color endpoint 10.255.0.9" "name p$color" \
			'candidate-path preference 1 name first dynamic'
		wait_for 20 frr_says "$right" 'show sr-te pcep session' \
			"Message Error: +0 +$color"
	done
	wait_for 20 captured 'pcep.error.type == 21 && pcep.obj.rp.requested_id_number == 2'
	assert_match 'Session Status UP' "$(frr "$right" 'show sr-te pcep session')"
	shows '10.0.0.2 +up +stateful' sessions
	! captured 'pcep.msg == 7 || _ws.malformed' || fail "a Close, or a malformed message"
}

# lldp NAMESPACE OPTION...
lldp()
{
	spawn ip netns exec "$1" lldpd -d -I eth0 -u "$shared/$1" -O "$shared/$1.conf" \
		"${@:2}" 2>/dev/null
}

test_a_device_is_discovered_by_snmp()
{
	local shared snmpd

	link_up
	# lldpd drops root, and could not reach $TMP.
	shared=$(mktemp -d)
	defer rm -rf "$shared"
	chmod 755 "$shared"
	echo 'configure lldp tx-interval 1' | tee "$shared/$left.conf" >"$shared/$right.conf"
	echo 'configure system hostname switch' >>"$shared/$right.conf"
	printf '%s\n' 'rocommunity secret' 'master agentx' \
		"agentXSocket $shared/agentx" >"$TMP/snmpd.conf"
	spawn ip netns exec "$right" env MIBS= SNMP_PERSISTENT_DIR="$TMP/snmp" \
		snmpd -f -C -c "$TMP/snmpd.conf" -Lf /dev/null 10.0.0.2
	snmpd=$!
	wait_for 30 test -S "$shared/agentx"
	lldp "$left"
	lldp "$right" -x -X "$shared/agentx"
	cat >"$TMP/$left.yaml" <<-EOF
		router-id: 10.255.0.1
		dataplane: none
		ports: {eth0: {capacity: 1G}}
		gtop: {name: router, brokers: [127.0.0.1], lldpd: $shared/$left}
		broker: {snmp: {10.0.0.2: {community: secret}}, snmp-interval: 1s}
	EOF
	run "$left" gtop-broker
	run "$left" gtopd
	wait_for 30 shows 'router +eth0 +switch +eth0 +up +lldp +1G' links
	shows 'switch +eth0 +router +eth0 +up +lldp +10G' links
	assert_fails 'switch does not speak G-TOP' \
		tectl -r "$TMP/$left" broker trunk add t from router to switch
	kill "$snmpd"
	wait_for 30 shows 'switch +10.0.0.2 +snmp +offline' nodes
}

test_the_te_database_of_isis_is_taken_in()
{
	local n=0 ns

	link_up
	for ns in "$left" "$right"; do
		n=$((n + 1))
		cat >"$TMP/$ns.yaml" <<-EOF
			router-id: 10.255.0.$n
			dataplane: none
			ports: {eth0: {capacity: 40M}}
			isis:
			  net: 49.0001.0000.0000.000$n.00
			  interfaces: {eth0: {network: point-to-point, hello-interval: 1s}}
			broker: {isis: true}
		EOF
		run "$ns" isisd
	done
	run "$left" gtop-broker
	wait_for 30 shows '10.0.0.1 .* 10.0.0.2 +up +isis +40M' links
	shows '10.255.0.2 +isis' nodes
}

PARALLEL=3 run_tests "$@"
