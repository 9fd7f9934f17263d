# SPDX-License-Identifier: GPL-2.0-or-later
# shellcheck shell=bash
#
# Routers that run ldpd, ours or FRR's, in the namespaces of isis.sh. Source
# this after lib.sh.

# shellcheck source=selftests/isis.sh
. "$TOP/selftests/isis.sh"

ldpd_pid=()

# ldp_conf N 'INTERFACE, ...' ['KEY: VALUE, ...']; also $DATAPLANE and $COMMON.
ldp_conf()
{
	cat >"$TMP/$1/conf" <<-EOF
		router-id: 10.255.0.$1
		dataplane: ${DATAPLANE-none}
		${COMMON-}
		ldp: {interfaces: {$2}, hello-interval: 1s, hold-time: 60s, ${3-}}
	EOF
}

# run_daemon N NAME
run_daemon()
{
	spawn ip netns exec "${ns[$1]}" "$2" -c "$TMP/$1/conf" -r "$TMP/$1" \
		2>>"$TMP/$1/log"
}

run_ldpd()
{
	rm -f "$TMP/$1/ldpd.sock"
	run_daemon "$1" ldpd
	# shellcheck disable=SC2034
	ldpd_pid[$1]=$!
	wait_for 30 test -S "$TMP/$1/ldpd.sock"
}

# ldp_ours N ...: as ldp_conf, and start ldpd.
ldp_ours()
{
	ldp_conf "$@"
	defer show_log "$1"
	run_ldpd "$1"
}

# ldp_theirs N 'LINE;...': FRR, with lines for "mpls ldp".
ldp_theirs()
{
	local lines

	frr_start "${ns[$1]}" ldpd
	IFS=';' read -ra lines <<<"$2"
	frr_configure "${ns[$1]}" 'mpls ldp' "router-id 10.255.0.$1" \
		'discovery hello interval 1' 'discovery hello holdtime 60' \
		"${lines[@]}"
}

# frr_ipv4 N INTERFACE...: the lines for ldp_theirs that turn those on.
frr_ipv4()
{
	printf 'address-family ipv4;discovery transport-address 10.255.0.%s;' "$1"
	printf 'interface %s;exit;' "${@:2}"
}

ldp()
{
	ldpctl -r "$TMP/$1" "${@:2}"
}

# ldp_says N 'WORDS' REGEX: in the table of "ldpctl show WORDS".
ldp_says()
{
	# shellcheck disable=SC2086
	[[ $(ldp "$1" show $2 2>&1) =~ $3 ]]
}

# ldp_value N 'WORDS' FILTER
ldp_value()
{
	# shellcheck disable=SC2086
	ldp "$1" -j show $2 | jq -r "$3"
}

# reach N M VIA: a route at N to the loopback of M, by its neighbour VIA.
reach()
{
	ip -n "${ns[$1]}" route replace "10.255.0.$2/32" \
		via "10.$(($1 < $3 ? $1 : $3)).$(($1 < $3 ? $3 : $1)).$3"
}

# chain N: routers 1 to N in a row, with routes to all the loopbacks.
chain()
{
	local n m lines

	for ((n = 1; n <= $1; n++)); do
		routers $n
		((n == 1)) || connect $((n - 1)) $n
	done
	for ((n = 1; n <= $1; n++)); do
		lines=
		for ((m = 1; m <= $1; m++)); do
			((m >= n)) || lines+="route add 10.255.0.$m via 10.$((n - 1)).$n.$((n - 1))"$'\n'
			((m <= n)) || lines+="route add 10.255.0.$m via 10.$n.$((n + 1)).$((n + 1))"$'\n'
		done
		ip -n "${ns[n]}" -batch - <<<"$lines"
	done
}
