#!/bin/bash
# SPDX-License-Identifier: GPL-2.0-or-later
#
# A daemon runs with a file that is at a limit, and is offered one that is past it.
#
# shellcheck source=selftests/lib.sh
. "${0%/*}/../lib.sh"

COMMON=$'dataplane: none\nrouter-id: 10.255.0.1'

# each COUNT FORMAT: a line for each number from 1, which FORMAT may use twice.
each()
{
	awk -v n="$1" -v format="$2" \
		'BEGIN { for (i = 1; i <= n; i++) printf format "\n", i, i }'
}

answers()
{
	[[ $(tectl -r "$TMP" -j show daemons 2>&1) =~ $1 ]]
}

# limit DAEMON MOST REGEX WRITER: "WRITER N" prints a file with N of the thing.
limit()
{
	local ns pid

	setup_ns ns
	"$4" "$2" >"$TMP/conf"
	spawn ip netns exec "$ns" "$1" -c "$TMP/conf" -r "$TMP" 2>"$TMP/log"
	pid=$!
	wait_for 60 answers '"pid":'
	"$4" $(($2 + 1)) >"$TMP/conf"
	assert_fails "$3" tectl -r "$TMP" reload
	answers '"reloads":0,'
	"$4" "$2" >"$TMP/conf"
	tectl -r "$TMP" reload
	end_process "$pid"
}

# section HEAD FORMAT COUNT
section()
{
	printf '%s\n' "$COMMON" "$1"
	each "$3" "    $2"
}

test_long_bytes_of_a_file()
{
	file()
	{
		echo "$COMMON"
		head -c $(($1 - ${#COMMON} - 1)) /dev/zero | tr '\0' '#'
	}
	limit lsrd $((128 << 20)) 'larger than 128 MiB' file
}

test_levels_of_a_file()
{
	file()
	{
		section 'isis:' '[' $(($1 - 1))
		each $(($1 - 1)) '    ]'
	}
	limit lsrd 32 'conf:35: nested more than 32 deep' file
}

test_isis_interfaces()
{
	file()
	{
		section $'isis:\n  net: 49.0001.0000.0000.0001.00\n  interfaces:' 'eth%d:' "$1"
	}
	limit isisd 1024 'isis.interfaces: more than 1024 entries' file
}

test_ldp_interfaces()
{
	file()
	{
		section $'ldp:\n  interfaces:' 'eth%d:' "$1"
	}
	limit ldpd 1024 'ldp.interfaces: more than 1024 entries' file
}

test_ldp_targets()
{
	file()
	{
		section $'ldp:\n  ipv6-transport-address: 2001:db8:1::1\n  targeted:' \
			'- 2001:db8::%x' "$1"
	}
	limit ldpd 1024 'ldp.targeted: more than 1024 entries' file
}

test_ldp_pseudowires()
{
	file()
	{
		section $'ldp:\n  pseudowires:' 'pw%d: {peer: 10.255.0.2, id: %d}' "$1"
	}
	limit ldpd 4096 'ldp.pseudowires: more than 4096 entries' file
}

test_long_tunnels()
{
	file()
	{
		section 'tunnels:' 't%d: {to: 10.255.0.2, nexthop: %d}' "$1"
	}
	limit lsrd 16384 'tunnels: more than 16384 entries' file
}

test_gtop_ports()
{
	file()
	{
		section $'gtop:\n  brokers: 127.0.0.1\n  customer-ports: uni0\n  lldpd: '"$TMP"$'/none\nports:' \
			'eth%d:' $(($1 - 1))
	}
	limit gtopd 1024 'G-TOP takes at most 1024 ports' file
}

run_tests "$@"
