#!/bin/bash
# SPDX-License-Identifier: GPL-2.0-or-later
#
# Protected tunnels over RSVP-TE; tunnels_long_test.sh and rsvp_long_test.sh have
# the rest.
#
# shellcheck source=selftests/lib.sh
. "${0%/*}/../lib.sh"
# shellcheck source=selftests/kernel/tunnels.sh
. "$TOP/selftests/kernel/tunnels.sh"

# Its explicit route leaves the head no other path.
test_fast_reroute_outlasts_rsvpd()
{
	begin
	add a fast-reroute link routing explicit hops 10.1.5.5/10.4.5.4 "${FAR[@]}"
	wait_for 60 says 5 'rsvp summary' ' 1 +0 +[0-9]+$'
	stop 5 rsvpd
	link 5 down
	start_traffic
	start 5 rsvpd
	wait_for 60 shows 4 'rsvp sessions' 'any(."repaired-by" == "10.255.0.5")'
	assert_no_loss
	link 5 up
	delete_tunnels 1
	: >"$TMP/passed"
}

test_a_protected_tunnel_reserves_switches_and_goes()
{
	begin
	add a bandwidth 80M protection 1:1 "${OAM[@]}" "${FAR[@]}"
	goes a 2 3
	wait_for 20 arrives
	says 3 reservations 'to4 +80M +4 +4'
	link 2 down
	wait_for 60 goes a 3 5
	says 3 reservations 'to4 +80M +3 +3'
	arrives
	finish 1
}

test_long_a_tunnel_returns_with_the_module()
{
	begin
	add a bandwidth 80M "${FAR[@]}"
	wait_for 20 arrives
	wait_for 30 rmmod mpls_te
	insmod "$TURNOUT_MODULE"
	wait_for 90 arrives
	wait_for 60 says 1 reservations 'to[235] +80M'
	finish 1
}

run_tests "$@"
