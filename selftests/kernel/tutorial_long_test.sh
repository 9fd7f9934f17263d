#!/bin/bash
# SPDX-License-Identifier: GPL-2.0-or-later
#
# Types the tutorial. As a reader would, it repeats a command that fails.
#
# shellcheck source=selftests/lib.sh
. "${0%/*}/../lib.sh"

clear_up()
{
	local n

	for n in 1 2 3; do
		# shellcheck disable=SC2046
		kill -KILL $(ip netns pids "r$n")
		ip netns delete "r$n"
	done
	rm -rf /tmp/r[123] /tmp/new.yaml
}

# The commands of its "sh" blocks. Those that ask the network become patient.
# shellcheck disable=SC2016
script()
{
	sed -n '/^```sh/,/^```/{/^```/d; :a; /\\$/{N; s/\\\n//; ba}; p}' \
		"$TOP/Documentation/tutorial.md" |
		sed -E 's/^(te|ip netns exec r1 ping) .*/wait_for 90 eval "&"/'
}

test_every_command_works()
{
	defer clear_up
	script >"$TMP/script"
	# shellcheck source=/dev/null
	. "$TMP/script"
	grep -q east /tmp/r1/turnout.yaml
	assert_match 'east .* up ' "$(te show tunnels)"
}

run_tests "$@"
