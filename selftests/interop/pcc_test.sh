#!/bin/bash
# SPDX-License-Identifier: GPL-2.0-or-later
#
# lsrd as a PCC of the broker, which has the TE database of IS-IS. The tunnels
# are really signalled. And as a PCC of a script that keeps to the RFCs.
#
# shellcheck source=selftests/lib.sh
. "${0%/*}/../lib.sh"
# shellcheck source=selftests/tunnels.sh
. "$TOP/selftests/tunnels.sh"

PCC=(pcc 10.255.0.1)

te_network

# use_pce PORT
use_pce()
{
	te_conf 1 "broker: {isis: true, allow: [10.255.0.1]}
pce: {servers: [127.0.0.1], port: $1, source: 10.255.0.1, stateful: true,
  initiate: true, state-timeout: 2s}"
	te 1 reload
}

use_pce 4189
start 1 gtop-broker

broker_says()
{
	[[ $(te 1 broker "$1" 2>&1) =~ $2 ]]
}

ready()
{
	begin
	wait_for 30 says 1 pce 'up +127.0.0.1'
	wait_for 30 broker_says links '(isis.*){12}'
}

# through N NAME
through()
{
	says 1 "tunnel $2" " up .*10\.1\.$1\.$1"
}

requests()
{
	te 1 -j show pce | jq '.[0].requests'
}

test_a_path_is_asked_for_and_signalled()
{
	ready
	add a routing pce bandwidth 60M
	through 2 a
	add b routing pce bandwidth 60M exclude-colors 2 exclude 10.255.0.3
	through 5 b
	change a routing pce bandwidth 90M
	through 2 a
	wait_for 10 broker_says tunnels 'a +10.255.0.4 +up +- +- +90M'
	assert_fails 'not an RSVP-TE LSP that is delegated' \
		te 1 broker tunnel update a "${PCC[@]}"
	finish 1
}

test_no_path_is_explained_and_not_asked_for_again()
{
	local asked errors

	ready
	assert_fails 'the PCE finds no path, because of the bandwidth' \
		add a routing pce bandwidth 200M
	asked=$(requests)
	errors=$(te 1 -j show tunnel a | jq '.[0].errors')
	wait_for 10 eval "te 1 -j show tunnel a | jq -e '.[0].errors > $errors + 1' >/dev/null"
	assert_eq "$asked" "$(requests)"
	finish 1
}

test_a_delegated_tunnel_follows_the_pce()
{
	ready
	add a routing pce delegate bandwidth 10M
	through 2 a
	wait_for 10 broker_says tunnels 'up +yes '
	te 1 broker tunnel update a "${PCC[@]}" through 10.255.0.3 bandwidth 20M
	through 3 a
	broker_says tunnels 'up +yes +- +20M +10.1.3.3'
	change a routing pce delegate bandwidth 10M exclude-colors 2/3
	wait_for 10 broker_says tunnels 'up +yes +- +20M +10.1.5.5'
	assert_fails 'no PCE initiated' te 1 broker tunnel delete a "${PCC[@]}"
	te 1 broker tunnel return a "${PCC[@]}"
	broker_says tunnels 'up +- +- '
	finish 1
}

test_the_pce_creates_and_removes_a_tunnel()
{
	ready
	te 1 broker tunnel add p "${PCC[@]}" to 10.255.0.4 bandwidth 5M
	says 1 'tunnel p' ' up +5M .*10.1.2.2'
	assert_fails 'belongs to the pce' te 1 tunnel delete p
	assert_fails 'the name is in use' \
		te 1 broker tunnel add p "${PCC[@]}" to 10.255.0.4
	te 1 broker tunnel delete p "${PCC[@]}"
	assert_eq '[] []' "$(te 1 -j broker tunnels) $(te 1 -j show tunnels)"
	assert_eq 1 "$(te 1 broker events | grep -c 'has connected')"
	finish 1
}

test_another_pce()
{
	begin
	build_program usr-san
	stop 1 lsrd TERM
	PATH=$TOP/build/san/bin:$PATH start 1 lsrd
	wait_for 30 says 1 ted "( $CAPACITY .*){12}"
	use_pce 4190
	defer use_pce 4189
	RUNDIR=$TMP/1 on 1 /usr/bin/python3 -B "$TOP/selftests/interop/pcep_pce.py"
	finish 1
}

test_an_orphan_is_removed_in_time()
{
	ready
	te 1 broker tunnel add p "${PCC[@]}" to 10.255.0.4
	stop 1 gtop-broker
	through 2 p
	wait_for 20 says 1 'tunnel p' 'unknown tunnel'
	finish 1
}

run_tests "$@"
