#!/bin/bash
# SPDX-License-Identifier: GPL-2.0-or-later
#
# telab in a VM, and the demo's steps on a backbone of three routers.

# shellcheck source=selftests/lib.sh
. "${0%/*}/../lib.sh"

export TELAB_NAME=demo-test-$$
TELAB_DIR=$(mktemp -d)
export TELAB_DIR
defer rm -rf "$TELAB_DIR"
defer eval 'telab down 2>/dev/null'

telab()
{
	"$TOP/scripts/telab" "$@"
}

demo()
{
	"$TOP/scripts/demo" --keep --name "$TELAB_NAME"
}

deaf()
{
	telab exec new-york -- sysctl -qw "net.ipv4.icmp_echo_ignore_all=$1"
}

test_up_starts_a_vm()
{
	cat >"$TMP/lab.yaml" <<-END
	lsps: ldp
	nodes: [{name: seattle}, {name: denver}, {name: new-york}]
	links: [{a: seattle, b: denver}, {a: denver, b: new-york},
	        {a: seattle, b: new-york, metric: 50}]
	END
	telab up "$TMP/lab.yaml"
	"$TOP/scripts/vm" --running "telab-$TELAB_NAME"
}

# Before the whole demo, after whose cuts the network is still settling.
test_long_the_demo_fails_if_traffic_does_not_arrive()
{
	deaf 1
	defer deaf 0
	assert_fails 'ping failed on seattle' demo
}

test_traffic_rides_lsps_from_coast_to_coast()
{
	local said

	said=$(demo)
	assert_match 'label switched.*egress for the FEC.*denver +pop [0-9]+' "$said"
	assert_match 'internal +30 .*cutting.*internal +60 ' "$said"
	assert_match 'EF pings +0 of 20 lost' "$said"
	assert_match 'held.*to backup: .*outage: [0-9]+ ms.*has a backup again' "$said"
	assert_match 'MiB of TCP rode LSPs from seattle to new-york' "$said"
}

test_down_ends_the_vm()
{
	telab down
	assert_fails '' "$TOP/scripts/vm" --running "telab-$TELAB_NAME"
}

run_tests "$@"
