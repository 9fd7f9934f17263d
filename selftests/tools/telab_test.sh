#!/bin/bash
# SPDX-License-Identifier: GPL-2.0-or-later
#
# telab's commands, on a native lab: west == hub -- east.

# shellcheck source=selftests/lib.sh
. "${0%/*}/../lib.sh"

telab()
{
	TELAB_DIR=$TMP/labs "$TOP/scripts/telab" "$@"
}

# lab_up [LINE]: the lab, with one more line in its file.
# shellcheck disable=SC2120
lab_up()
{
	((EUID == 0)) || skip "a native lab needs root"
	name=test$BASHPID
	cat >"$TMP/$name.yaml" <<-END
	nodes: [{name: west}, {name: hub}, {name: east}]
	links: [{a: west, b: hub}, {a: west, b: hub, mtu: 1280},
	        {a: hub, b: east, mtu: 9000}]
	${1-}
	END
	defer eval 'telab down 2>/dev/null'
	telab up --native "$TMP/$name.yaml"
}

# on ROUTER COMMAND...: without the cost of starting telab.
on()
{
	ip netns exec "telab.$name.$1" "${@:2}"
}

reaches_east()
{
	on west ping -qc 1 -W 0.3 10.255.0.3 >/dev/null
}

has_carrier()
{
	[[ $(on "$1" ip link show dev "$2") == *LOWER_UP* ]]
}

test_a_lab_comes_up_and_goes_whole()
{
	local pid status=0

	lab_up
	assert_match 'hub .*east ' "$(telab exec west -- traceroute -6 -q 1 east)"
	assert_match 'mtu 9000' "$(on east ip link show dev eth0)"
	assert_match "^hub.*10.255.0.2" \
		"$(telab shell hub <<<'hostname; tectl show daemons')"
	telab exec hub -- sh -c 'exit 7' || status=$?
	assert_eq 7 "$status"
	assert_fails 'did you mean "east"' telab exec eats -- true
	assert_fails 'already up' telab up --native "$TMP/$name.yaml"

	read -r pid _ <"$TMP/labs/$name/routers/hub/lsrd.process"
	kill "$pid"
	wait_for 10 eval '! telab status &>/dev/null'
	assert_fails 'hub .*lsrd died' telab status

	read -r pid _ <"$TMP/labs/$name/routers/east/lsrd.process"
	telab down
	[[ ! -e /proc/$pid/exe ]] || fail "east's lsrd still runs"
	assert_fails '' compgen -G "/run/netns/telab.$name*"
	assert_fails 'no lab is up' telab status
}

test_links_are_cut_and_mended()
{
	lab_up
	wait_for 10 reaches_east

	telab cut hub east --silent
	has_carrier hub eth2
	has_carrier east eth0
	assert_fails '' reaches_east
	assert_match 'east +eth0 +[0-9.]+ +cut silently' "$(telab status)"
	telab mend east hub
	wait_for 10 reaches_east

	telab cut west eth0
	assert_fails '' has_carrier west eth0
	assert_fails '' has_carrier hub eth0
	has_carrier west eth1
	wait_for 10 reaches_east
	telab cut west hub
	assert_fails '' has_carrier west eth1
	telab mend hub west
	wait_for 10 reaches_east
	assert_fails 'no port or neighbour "east"' telab cut west east
}

test_a_capture_is_a_pcap_file()
{
	lab_up
	spawn ip netns exec "telab.$name.west" ping -qi 0.1 -w 60 10.255.0.3
	telab capture hub east "$TMP/out.pcap" --count 2 --seconds 30 --filter icmp
	assert_match '10.0.[01].1 > 10.255.0.3: ICMP echo request' \
		"$(tcpdump -nr - <"$TMP/out.pcap")"
	assert_fails 'choose: eth0, eth1' telab capture west hub "$TMP/other.pcap"
}

test_a_bad_file_starts_nothing()
{
	assert_fails "yaml:4: .*capcity.*did you mean 'capacity'" \
		lab_up 'config: {ports: {"*": {capcity: 1M}}}'
	assert_fails '' compgen -G "$TMP/labs/*"
}

run_tests "$@"
