#!/bin/bash
# SPDX-License-Identifier: GPL-2.0-or-later
#
# The G-TOP paper's test bed, and "make demo-web".

# shellcheck source=selftests/lib.sh
. "${0%/*}/../lib.sh"

telab()
{
	"$TOP/scripts/telab" "$@"
}

broker()
{
	telab exec cemux2 -- tectl broker "$@"
}

says()
{
	[[ $("${@:2}") =~ $1 ]]
}

# The cut is silent, so only the CCMs can find it.
test_the_test_bed_switches_within_50_ms()
{
	export TELAB_DIR=$TMP TELAB_NAME=cemux$BASHPID
	local streams=$TOP/build/selftests/bench/streams wire=telab.$TELAB_NAME outage twice

	build_program "$streams"
	telab up "$TOP/Documentation/labs/cemux.yaml" --icount
	defer telab down
	wait_for 120 says 'nodes-online 4 links 5 links-up 5' broker status
	broker trunk add east from cemux1 to cemux3 bandwidth 100M interval 3.33ms
	broker service add acme trunk east from-port uni0 to-port uni0
	telab exec cemux1 -- ping -qc1 -w60 172.16.0.3
	wait_for 60 says 'up +working +- +cemux1 > cemux3' broker trunks
	read -r outage twice < <(telab exec cemux1 -- "$streams" 1000 "$wire.cemux1" \
		"$wire.cemux3" "tc -n $wire -b - <<<$'qdisc del dev w0.1 ingress\nqdisc del dev w0.2 ingress'" \
		172.16.0.3)
	echo "outage: $outage ms"
	((${outage%.*} > 0 && ${outage%.*} < 50 && !twice))
	wait_for 120 says 'cemux1 +eth0 +cemux3 +eth0 +down' broker links
	assert_match 'east switched to its backup path' "$(broker events)"
	wait_for 120 says 'up +working +- +cemux1 > cemux4 > cemux3' broker trunks
	telab exec cemux1 -- ping -qc1 -w60 172.16.0.3
}

# api PATH: of the console at $address.
api()
{
	/usr/bin/python3 -c 'import sys, urllib.request as r
print(r.urlopen(r.Request(sys.argv[1], headers={"Authorization": sys.argv[2]}), timeout=60).read().decode())' \
		"${address%#*}api/v1/$1" "Bearer ${address#*=}"
}

test_demo_web_shows_a_trunk_move()
{
	export TELAB_DIR=$TMP TELAB_NAME=web$BASHPID
	local address

	address=$("$TOP/scripts/demo-web" --name "$TELAB_NAME" --port $((20000 + RANDOM % 9999)) |
		  grep -o 'http://[[:graph:]]*')
	defer telab down
	wait_for 60 says '"state":"up".*"active":"working"' api trunks/coast
	wait_for 60 says '"ef":[1-9]' api 'traffic?node=seattle&port=eth1'
	telab cut denver kansas-city
	wait_for 60 says '"active":"backup"' api trunks/coast
	assert_match '"latitude":47.6' "$(api nodes/seattle)"
}

run_tests "$@"
