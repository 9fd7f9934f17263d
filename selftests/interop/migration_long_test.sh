#!/bin/bash
# SPDX-License-Identifier: GPL-2.0-or-later
#
# Three FRR routers in a row. The middle one is converted and replaced.
#
# shellcheck source=selftests/lib.sh
. "${0%/*}/../lib.sh"
# shellcheck source=selftests/ldp.sh
. "$TOP/selftests/ldp.sh"

# frr_router N INTERFACE...
frr_router()
{
	local interface lines=()

	theirs "$1" "is-type level-2-only;mpls-te on;mpls-te router-address 10.255.0.$1" \
		"${@:2}"
	frr_run "${ns[$1]}" ldpd
	for interface in "${@:2}"; do
		lines+=("interface $interface" 'isis network point-to-point'
			"isis metric 1$1" 'isis password md5 s3cret' link-params
			'metric 77' 'max-bw 2.5e+09' 'max-rsv-bw 2e+09'
			'admin-grp 0x28' exit-link-params)
	done
	IFS=';' read -ra interface <<<"$(frr_ipv4 "$1" "${@:2}")"
	frr_configure "${ns[$1]}" "${lines[@]}" exit 'mpls ldp' "router-id 10.255.0.$1" \
		'discovery hello interval 1' "${interface[@]}"
}

# What router N knows of the others, less what is bound to differ: timers and labels.
view()
{
	local at=${ns[$1]}

	frr "$at" 'show isis neighbor' | awk '$4 == "Up" { print $1, $2, $3 }'
	frr "$at" 'show ip route isis json' 'show ipv6 route isis json' |
		jq -c '.[][] | select(.selected) | [.prefix, .metric, .nexthops[].ip]'
	frr "$at" 'show mpls ldp neighbor json' |
		jq -c '.neighbors[]? | [.neighborId, .state, .transportAddress]'
	frr "$at" 'show mpls ldp binding json' |
		jq -c '.bindings[]? | select(.inUse == 1) | [.prefix, .remoteLabel == "imp-null"]'
	frr "$at" 'show isis database detail r2.00-00' |
		grep -E 'Extended Reach|Administrative Group|Maximum.*Bandwidth|Engineering Metric|TE Router ID' |
		sort
}

views()
{
	{ view 1 && view 3; } >"$TMP/$1"
}

# count REGEX N
count()
{
	(($(grep -cE "$1" "$TMP/before" || true) == $2))
}

has_converged()
{
	views before && count '255.0.[13]/32",false' 2 && count 'ff::[13]/128' 2 &&
		count 'Engineering Metric: 77' 4 && looks_the_same
}

looks_the_same()
{
	views after && cmp -s "$TMP/before" "$TMP/after"
}

test_the_neighbours_of_a_converted_router_see_the_same()
{
	local daemon

	routers 1 2 3
	connect 1 2
	connect 2 3
	frr_router 1 to2
	frr_router 2 to1 to3
	frr_router 3 to2
	defer diff -uN "$TMP/before" "$TMP/after"
	wait_for 120 has_converged

	# vtysh writes this machine's name, not the daemons'.
	frr "${ns[2]}" 'show running-config' | sed 's/^hostname .*/hostname r2/' |
		tectl import frr - >"$TMP/2/conf"
	echo 'dataplane: none' >>"$TMP/2/conf"
	for daemon in ldpd isisd zebra; do
		end_process "${frr_pid[${ns[2]}/$daemon]}" || true
	done
	wait_for 60 no_route 1 10.255.0.3/32
	defer show_log 2
	for daemon in lsrd isisd ldpd; do
		run_daemon 2 "$daemon"
	done
	wait_for 120 looks_the_same
	pings 1 3
}

run_tests "$@"
