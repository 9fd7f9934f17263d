#!/bin/bash
# SPDX-License-Identifier: GPL-2.0-or-later
#
# Another user, beside daemons that were started by hand: no unit protects them,
# and their directory is open to all for reading.
#
# shellcheck source=selftests/lib.sh
. "${0%/*}/../lib.sh"

DAEMONS=(lsrd isisd ldpd rsvpd gtopd gtop-broker)
router=

stranger()
{
	setpriv --reuid nobody --regid nogroup --clear-groups "$@"
}

running()
{
	[[ $(tectl -r "$run" -j show daemons 2>&1 | grep -o '"reloads":0' | wc -l) == "${#DAEMONS[@]}" ]]
}

# The checkout and $TMP may be closed to others, so the programs are copied.
start()
{
	local daemon

	setup_ns router
	umask 022
	home=$(mktemp -d)
	defer rm -rf "$home"
	chmod 755 "$home"
	cp "$TOP"/build/bin/{tectl,ldpctl,lsrd} "$home"
	run=$home/run
	cat >"$home/conf" <<-EOF
		dataplane: none
		router-id: 10.255.0.1
		isis: {net: 49.0001.0000.0000.0001.00}
		ldp: {}
		rsvp: {}
		tunnels: {kept: {to: 10.255.0.2}}
		gtop: {brokers: 127.0.0.1, lldpd: $home/none}
		broker: {}
	EOF
	for daemon in "${DAEMONS[@]}"; do
		spawn ip netns exec "$router" "$daemon" -c "$home/conf" -r "$run" 2>>"$TMP/log"
	done
	wait_for 30 running
}

test_a_stranger_changes_nothing()
{
	local words before

	start
	before=$(<"$home/conf")
	for words in reload 'tunnel add t to 10.255.0.3' 'tunnel delete kept' \
		'show isis database' 'show rsvp summary' 'broker trunk delete t'; do
		# shellcheck disable=SC2086
		assert_fails 'answer only root' stranger "$home/tectl" -r "$run" $words
	done
	assert_fails 'answer only root' stranger "$home/ldpctl" -r "$run" show neighbors
	echo 'dataplane: none' >"$home/other"
	assert_fails 'answer only root' stranger "$home/tectl" -r "$run" apply "$home/other"
	assert_fails 'lsrd.lock: Permission denied' stranger "$home/lsrd" -c "$home/conf" -r "$run"

	assert_eq "$(printf '660\n%.0s' "${DAEMONS[@]}")" "$(stat -c %a "$run"/*.sock)"
	assert_eq '' "$(find "$run" -perm -o+w)"
	assert_eq 600 "$(stat -c %a "$run/gtop-broker.db")"
	assert_eq "$before" "$(<"$home/conf")"
	assert_eq kept "$(tectl -r "$run" -j show tunnels | jq -r '.[].name')"
	running
}

run_tests "$@"
