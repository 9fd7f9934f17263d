#!/bin/bash
# SPDX-License-Identifier: GPL-2.0-or-later
#
# The network of ../tunnels.sh with every protocol and service at once, under
# traffic. Each round deals it every kind of fault, in an order and at places that
# follow from TURNOUT_SEED, and without waiting for it to recover. The broker is
# in namespace 9, with a link to each router. The VM looks for leaks as it ends.
#
# timeout: 1800
# shellcheck disable=SC2086
# shellcheck source=selftests/lib.sh
. "${0%/*}/../lib.sh"
# shellcheck source=selftests/tunnels.sh
. "$TOP/selftests/tunnels.sh"

DATAPLANE=kernel
LDP='hold-time: 60s, recovery-time: 20s'
RSVP='hello-interval: 15s, refresh-interval: 10s'
DAEMONS=(lsrd isisd ldpd rsvpd gtopd)
FAULTS=(cut_link cut_link kill_daemon kill_daemon kill_daemon kill_daemon
	restart_daemon kill_broker reload_router delete_port delete_router
	fail_allocations reload_module)
FAILSLAB=/sys/kernel/debug/failslab
# Addresses of router 4, by what leads to them.
declare -A FAR=([one-to-one]=198.51.100.1 [one-plus-one]=198.51.100.2
	[rerouted]=198.51.100.3 [flow]=198.51.100.4 [pseudowire]=172.17.0.4
	[service]=172.16.0.4)

services_of()
{
	local to='to: 10.255.0.4, bandwidth: 5M'

	echo "gtop: {name: r$1, brokers: [172.31.0.9], customer-ports: [uni], lldpd: $TMP/$1/lldp}"
	(($1 != 1)) || cat <<-EOF
		tunnels:
		  a: {$to, protection: "1:1", ccm-interval: 10s, prefixes: ${FAR[one-to-one]}}
		  b: {$to, protection: 1+1, ccm-interval: 10s, prefixes: ${FAR[one-plus-one]}, signalling: cr-ldp}
		  c: {$to, fast-reroute: node, prefixes: ${FAR[rerouted]}}
		admission:
		  profiles: {f: {destination: ${FAR[flow]}, class: ef, rate: 1M}}
	EOF
}

# configure N: LDP also signals a pseudowire from 1 to 4.
configure()
{
	local LDP=$LDP

	(($1 != 1 && $1 != 4)) ||
		LDP+=", pseudowires: {pw0: {peer: 10.255.0.$((5 - $1)), id: 1, mtu: 1400}}"
	te_conf "$1" "$(services_of "$1")"
}

link_up()
{
	connect $(($1 < $2 ? $1 : $2)) $(($1 < $2 ? $2 : $1))
}

boot()
{
	local daemon

	wire "$1" 9
	ip -n "${ns[9]}" address add 172.31.0.9 peer "172.31.0.$1" dev "to$1"
	ip -n "${ns[$1]}" -batch - <<-EOF
		address add 172.31.0.$1 peer 172.31.0.9 dev to9
		link add name uni up type veth peer name ce
		address add 172.16.0.$1/24 dev ce
		link set dev ce up
	EOF
	configure "$1"
	ip netns exec "${ns[$1]}" lldpd -d -I "to${NEIGHBORS[$1]// /,to}" -S test \
		-u "$TMP/$1/lldp" -O "$TMP/lldpd.conf" &>/dev/null </dev/null &
	echo $! >"$TMP/$1/lldpd.id"
	disown
	for daemon in "${DAEMONS[@]}"; do
		start "$1" "$daemon"
	done
}

build()
{
	local n name

	TMP=$(mktemp -d)
	HOME_DIR=$TMP
	chmod 755 "$TMP"
	defer rm -rf "$TMP"
	routers 1 2 3 4 5 9
	defer stop_all
	echo 'configure lldp tx-interval 10' >"$TMP/lldpd.conf"
	echo 'broker: {listen: 172.31.0.9, allow: [172.31.0.0/24], interval: 10s,
	  wait-to-restore: 5s}' >"$TMP/9/conf"
	ip -n "${ns[9]}" address add 172.31.0.9/32 dev lo
	start 9 gtop-broker
	for n in 2 3 5; do
		link_up 1 $n
		link_up 4 $n
	done
	far_host
	for name in one-plus-one rerouted; do
		ip -n "${ns[4]}" address add "${FAR[$name]}/32" dev lo scope host
	done
	ip -n "${ns[4]}" address add "${FAR[flow]}/32" dev lo
	for n in 1 2 3 4 5; do
		boot $n
	done
}

broker_says()
{
	[[ $(te 9 broker "$1" 2>&1) =~ $2 ]]
}

ping_far()
{
	local from=203.0.113.1

	[[ $1 == 198.* ]] || from=${1%.*}.1
	exec ip netns exec "${ns[1]}" ping -q -I "$from" "${@:2}" "$1" &>/dev/null
}

# The pseudowire's device goes with ldpd or the module, and its address with it.
answers()
{
	local n

	[[ $1 != pseudowire ]] || for n in 1 4; do
		ip -n "${ns[n]}" address replace "172.17.0.$n/24" dev pw0 2>/dev/null || return
	done
	(ping_far "${FAR[$1]}" -c1 -W5)
}

# pick VARIABLE CHOICE...
pick()
{
	local choices=("${@:2}")

	printf -v "$1" %s "${choices[RANDOM % ${#choices[@]}]}"
}

linger()
{
	nap $((RANDOM % 4 * ${TURNOUT_SLOWDOWN:-1}))
}

# Each fault may use the chosen $edge (1 or 4), $core (2, 3 or 5), $router and $daemon.

cut_link()
{
	ip -n "${ns[core]}" link set dev "to$edge" down
	linger
	ip -n "${ns[core]}" link set dev "to$edge" up
}

kill_daemon()
{
	stop "$router" "$daemon" "${1-KILL}"
	linger
	start "$router" "$daemon"
}

restart_daemon()
{
	kill_daemon TERM
}

kill_broker()
{
	router=9 daemon=gtop-broker kill_daemon
}

hang_up()
{
	local daemon

	for daemon in "${DAEMONS[@]}"; do
		wait_for 60 says "$1" daemons "$daemon"
		kill -HUP "$(<"$TMP/$1/$daemon.id")"
	done
}

# So little capacity that reservations are preempted.
reload_router()
{
	CAPACITY=6M configure "$router"
	hang_up "$router"
	linger
	configure "$router"
	hang_up "$router"
}

delete_port()
{
	ip -n "${ns[core]}" link delete dev "to$edge"
	linger
	link_up "$edge" "$core"
}

has_no_link()
{
	! ip -n "${ns[$1]}" link show dev "to$2" &>/dev/null
}

# As a power cut: its run directory is lost too.
delete_router()
{
	local daemon n

	kill "$(<"$TMP/$core/lldpd.id")"
	for daemon in "${DAEMONS[@]}"; do
		stop "$core" "$daemon"
	done
	ip netns delete "${ns[core]}"
	find "$TMP/$core/" -mindepth 1 ! -name log -delete
	for n in 1 4 9; do
		wait_for 60 has_no_link $n "$core"
	done
	ip netns add "${ns[core]}"
	address_router "$core"
	link_up 1 "$core"
	link_up 4 "$core"
	boot "$core"
}

# First for packets, and then for whatever the daemons ask while a link flaps.
fail_allocations()
{
	local file

	[[ -d $FAILSLAB ]] || return 0
	defer eval "echo 0 >$FAILSLAB/probability"
	echo 0 >$FAILSLAB/verbose
	echo -1 >$FAILSLAB/times
	echo Y >$FAILSLAB/ignore-gfp-wait
	echo 5 >$FAILSLAB/probability
	nap 10
	for file in "$TMP/$router"/*d.id; do
		[[ $file == *lldpd* ]] || echo 1 >"/proc/$(<"$file")/make-it-fail"
	done
	echo Y >$FAILSLAB/task-filter
	echo N >$FAILSLAB/ignore-gfp-wait
	cut_link
	nap 20
	echo 0 >$FAILSLAB/probability
	echo N >$FAILSLAB/task-filter
}

reload_module()
{
	wait_for 30 rmmod mpls_te
	insmod "$TURNOUT_MODULE"
}

deal_faults()
{
	local left=("${FAULTS[@]}") n edge core router daemon

	while ((${#left[@]})); do
		n=$((RANDOM % ${#left[@]}))
		pick edge 1 4
		pick core 2 3 5
		pick router 1 1 2 3 4 4 5
		pick daemon "${DAEMONS[@]}"
		echo "$SECONDS s: ${left[n]} (link $edge-$core, router $router, $daemon)"
		"${left[n]}"
		left=("${left[@]:0:n}" "${left[@]:n+1}")
		linger
	done
}

is_healthy()
{
	te "$1" status >"$TMP/status" 2>&1
}

# An echo is answered well only where the daemons and the module agree.
echoes()
{
	te 1 ping "$@" count 1 timeout 20s &>/dev/null
}

flow_is_admitted()
{
	answers flow && says 1 flows admitted
}

converge()
{
	local name n

	network_is_whole
	wait_for 120 says 1 'tunnel a' ' up .* active +up .* backup +up'
	wait_for 120 says 1 'tunnel b' ' up .* active +up .* backup +up'
	wait_for 120 says 1 'rsvp sessions' ' c +[a-z]+ +up [^:]* node'
	wait_for 120 broker_says trunks ' up +working'
	for name in "${!FAR[@]}"; do
		wait_for 120 answers "$name"
	done
	wait_for 120 flow_is_admitted
	for name in 'tunnel '{a,'a backup',b,'b backup',c} 10.255.0.{2..5}; do
		wait_for 60 echoes $name
	done
	for n in 1 2 3 4 5; do
		wait_for 120 is_healthy $n
	done
	: >"$TMP/passed"
}

explain_failure()
{
	local n

	[[ ! -e $TMP/passed ]] || return 0
	cat "$TMP/status"
	te 1 -batch - <<<$'show tunnels\nshow flows\nshow pseudowires'
	te 9 broker trunks
	for n in 1 2 3 4 5 9; do
		cp "$TMP/$n/log" "$TURNOUT_ARTIFACTS/soak-$n.log"
	done
}

# As in "begin", but the network may still be anything but whole.
resume()
{
	ln -s "$HOME_DIR"/{?,lldpd.conf} "$TMP"
	defer explain_failure
}

# Where LDP sends each prefix, which the topology alone decides.
census()
{
	local n

	for n in 1 2 3 4 5; do
		ldp $n show lsps | awk '{ print $1, $2, $3, $6, $7 }' | sort
	done
}

has_census()
{
	census | diff -u "$HOME_DIR/census" - >"$TMP/status"
}

# The module has the labels that ldpd has given for prefixes, and nothing that is idle.
ldp_agrees()
{
	diff -u <(ldp_value "$1" lsps '.[].in | numbers | select(. > 15)' | sort -u) \
		<(te "$1" -j show labels owner ldp | jq '.[].in' | sort) >"$TMP/status" &&
		shows "$1" 'nexthops owner ldp' 'all(.users > 0)'
}

test_everything_comes_up()
{
	resume
	wait_for 180 broker_says status 'nodes-online 5 links 6 links-up 6'
	te 9 broker trunk add t from r1 to r4 bandwidth 5M >/dev/null
	te 9 broker service add s trunk t from-port uni to-port uni >/dev/null
	converge
	census >"$HOME_DIR/census"
}

test_it_converges_after_the_faults()
{
	local name round

	resume
	RANDOM=${TURNOUT_SEED-1}
	for name in "${!FAR[@]}"; do
		spawn ping_far "${FAR[$name]}" -i 0.5 -w 7200
	done
	for ((round = 0; round < ${TURNOUT_SOAK_ROUNDS-1}; round++)); do
		rm -f "$TMP/passed"
		deal_faults
		converge
	done
}

has_nothing_of_gtop()
{
	[[ $(te "$1" -j show summary owner gtop) == *'"nexthops":0,"labels":0'* ]]
}

test_nothing_is_left_behind()
{
	local n

	resume
	wait_for 120 has_census
	te 9 broker service delete s
	te 9 broker trunk delete t
	for n in 1 4; do
		te_conf $n
		hang_up $n
	done
	for n in 1 2 3 4 5; do
		wait_for 120 is_bare $n
		wait_for 60 ldp_agrees $n
		wait_for 60 has_nothing_of_gtop $n
	done
	: >"$TMP/passed"
}

build
run_tests "$@"
