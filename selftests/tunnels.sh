# SPDX-License-Identifier: GPL-2.0-or-later
# shellcheck shell=bash
#
# Five routers with every daemon, and three ways from 1 to 4, each of 100 Mbit/s.
# Source this after lib.sh. $SIGNALLING names the protocol under test.
#
#     __ 2 __     TE metric 10, colour 2
#   1 -- 3 -- 4             20, colour 3
#     `- 5 -'               40, colour 5

# shellcheck source=selftests/ldp.sh
. "$TOP/selftests/ldp.sh"

: "${SIGNALLING:=rsvp-te}"
CAPACITY=100M
SIGNALLER=ldpd
[[ $SIGNALLING == cr-ldp ]] || SIGNALLER=rsvpd
NEIGHBORS=('' '2 3 5' '1 4' '1 4' '2 3 5' '1 4')
METRICS=([2]=10 [3]=20 [5]=40)

# te_conf N ['MORE KEYS']; also $DATAPLANE, and $LDP, $RSVP and $PORT for more keys of theirs.
te_conf()
{
	local m way ports='' names='' circuits=()

	for m in ${NEIGHBORS[$1]}; do
		way=$(($1 == 1 || $1 == 4 ? m : $1))
		ports+="to$m: {capacity: $CAPACITY, te-metric: ${METRICS[way]}, colors: [$way], ${PORT-}}, "
		names+="to$m, "
		circuits+=("to$m: $P2P, metric: ${METRICS[way]}")
	done
	COMMON="ports: {$ports}
ldp: {interfaces: {$names}, hello-interval: 1s, ${LDP-hold-time: 60s}}
${2-}"
	[[ $SIGNALLER == ldpd ]] || COMMON+=$'\n'"rsvp: {interfaces: {$names}, ${RSVP-}}"
	write_conf "$1" 'level: 2, te-interval: 1s' "${circuits[@]}"
}

# start N DAEMON. Cases run in subshells, so the process is known by a file.
start()
{
	ip netns exec "${ns[$1]}" "$2" -c "$TMP/$1/conf" -r "$TMP/$1" \
		>>"$TMP/$1/log" 2>&1 </dev/null &
	echo $! >"$TMP/$1/$2.id"
	disown
}

is_dead()
{
	[[ ! -S $1 ]] || ! socat -u /dev/null "UNIX-CONNECT:$1" 2>/dev/null
}

# stop N DAEMON [SIGNAL]
stop()
{
	kill "-${3-KILL}" "$(<"$TMP/$1/$2.id")"
	rm "$TMP/$1/$2.id"
	wait_for 30 is_dead "$TMP/$1/$2.sock"
}

stop_all()
{
	local file

	for file in "$HOME_DIR"/?/*.id; do
		kill -KILL "$(<"$file")"
	done 2>/dev/null
}

te_network()
{
	local n daemon daemons=(lsrd isisd ldpd)

	[[ $SIGNALLER == ldpd ]] || daemons+=(rsvpd)
	TMP=$(mktemp -d)
	HOME_DIR=$TMP
	defer rm -rf "$TMP"
	routers 1 2 3 4 5
	defer stop_all
	for n in 2 3 5; do
		connect 1 $n
		connect $((n < 4 ? n : 4)) $((n < 4 ? 4 : n))
	done
	for n in 1 2 3 4 5; do
		te_conf $n
		for daemon in "${daemons[@]}"; do
			start $n "$daemon"
		done
	done
	network_is_whole
}

te()
{
	on "$1" tectl -r "$TMP/$1" "${@:2}"
}

# says N 'WORDS' REGEX: in the table of "tectl show WORDS".
says()
{
	# shellcheck disable=SC2086
	[[ $(te "$1" show $2 2>&1) =~ $3 ]]
}

ted_has_all_links()
{
	(($(te "$1" show ted 2>/dev/null | grep -c " $CAPACITY ") == 12))
}

network_is_whole()
{
	wait_for 90 ted_has_all_links 1
	wait_for 90 ldp_says 1 neighbors '(operational.*){3}'
	wait_for 90 ldp_says 4 neighbors '(operational.*){3}'
}

explain_failure()
{
	local n

	[[ ! -e $TMP/passed ]] || return 0
	te 1 show tunnels
	for n in 1 2 3 4 5; do
		tail -n 8 "$TMP/$n/log" | sed "s/^/r$n: /"
	done
	delete_tunnels 1
}

# Each case has a directory of its own, but the routers stay where they are.
begin()
{
	ln -s "$HOME_DIR"/? "$TMP"
	defer explain_failure
	network_is_whole
}

delete_tunnels()
{
	te "$1" show tunnels | awk 'NR > 1 && $1 != "-" { print "tunnel delete", $1 }' |
		te "$1" -batch -
}

delete_flows()
{
	te 1 -j show flows | jq -r '.[] | "flow delete " + .name' | te 1 -batch -
}

# is_bare N: nothing of any tunnel is left. LDP has a label for each of 11 prefixes at most.
is_bare()
{
	local left

	if [[ ${DATAPLANE-none} == kernel ]]; then
		left=$(te "$1" -j -batch - <<-EOF
			show reservations
			show meps
			show protection
			show mergers
			show labels owner tunnel
			show nexthops owner tunnel
			show labels owner rsvp
		EOF
		)
	fi
	left+=$(te "$1" -j show tunnels far-ends)$(ldp "$1" -j show cr-lsps)
	[[ $SIGNALLER == ldpd ]] || left+=$(te "$1" -j show rsvp sessions | jq -c 'map(select(.name | startswith("bypass-") | not))')
	[[ ! ${left//[][$'\n']/} ]]
}

# finish [N...]: deletes the tunnels of those routers, or of 1.
finish()
{
	local n

	for n in "${@:-1}"; do
		delete_tunnels "$n"
	done
	for n in 1 2 3 4 5; do
		wait_for 60 is_bare $n
	done
	: >"$TMP/passed"
}

# add NAME [WORDS...]: from 1 to 4; "change" is the same for one that exists.
add()
{
	te 1 tunnel "${VERB-add}" "$1" to 10.255.0.4 signalling "$SIGNALLING" "${@:2}" >/dev/null
}

change()
{
	VERB=replace add "$@"
}

# goes NAME ACTIVE [BACKUP]: by which routers, and all is well with it.
goes()
{
	local way="[^>]* 10\.255\.0\.%s > 10\.255\.0\.4" regex

	# shellcheck disable=SC2059
	printf -v regex " up .* active +up $way${3+.* backup +up $way}" "${@:2}"
	says 1 "tunnel $1" "$regex"
}

# Gives router 4 an address that only a tunnel leads to, for the functions below.
far_host()
{
	ip -n "${ns[4]}" address add 198.51.100.1/32 dev lo scope host
	# The answers do not depend on any link that is cut.
	wire 1 4
	ip -n "${ns[1]}" address add 203.0.113.1/24 dev to4
	ip -n "${ns[4]}" address add 203.0.113.4/24 dev to1
}

arrives()
{
	on 1 ping -qc1 -W2 -I 203.0.113.1 198.51.100.1 >/dev/null 2>&1
}

start_traffic()
{
	wait_for 20 arrives
	ip netns exec "${ns[1]}" ping -qi 0.05 -w 600 -I 203.0.113.1 198.51.100.1 >"$TMP/ping" &
	traffic=$!
	defer end_process "$traffic"
	nap 1
}

# The last request may still be under way.
assert_no_loss()
{
	nap 1
	kill -INT "$traffic"
	wait "$traffic" || true
	[[ $(<"$TMP/ping") =~ ([0-9]+)\ packets\ transmitted,\ ([0-9]+)\ received,\ [0-9] ]] ||
		fail "$(<"$TMP/ping")"
	((BASH_REMATCH[2] > 10 && BASH_REMATCH[1] - BASH_REMATCH[2] <= 1)) || fail "$(<"$TMP/ping")"
}
