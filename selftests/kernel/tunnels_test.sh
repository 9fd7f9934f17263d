#!/bin/bash
# SPDX-License-Identifier: GPL-2.0-or-later
#
# One protected tunnel from start to end; tunnels_long_test.sh has the rest.
#
# shellcheck source=selftests/lib.sh
. "${0%/*}/../lib.sh"
# shellcheck source=selftests/kernel/tunnels.sh
. "$TOP/selftests/kernel/tunnels.sh"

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

run_tests "$@"
