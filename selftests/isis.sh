# SPDX-License-Identifier: GPL-2.0-or-later
# shellcheck shell=bash
#
# Routers that run isisd, ours or FRR's, in namespaces. Source this after lib.sh.
# Router N has the namespace ${ns[N]}, the system ID 0000.0000.000N, and the
# addresses 10.255.0.N and 2001:db8:ff::N on lo.

# shellcheck source=selftests/frr.sh
. "$TOP/selftests/frr.sh"

# shellcheck disable=SC2034
P2P='network: point-to-point'
# Quick to speak, and slow to give up on a loaded machine.
HELLOS='hello-interval: 1s, hello-multiplier: 30, csnp-interval: 2s'
ns=() isisd_pid=()

address_router()
{
	ip -n "${ns[$1]}" -batch - <<-EOF
		link set dev lo up
		address add 10.255.0.$1/32 dev lo
		address add 2001:db8:ff::$1/128 dev lo
	EOF
	on "$1" sysctl -qw net.ipv4.ip_forward=1 net.ipv6.conf.all.forwarding=1 \
		net.ipv6.conf.default.accept_dad=0 net.ipv4.conf.{all,default}.rp_filter=0
}

routers()
{
	local n made

	for n; do
		setup_ns made
		ns[n]=$made
		mkdir "$TMP/$n"
		address_router "$n"
	done
}

on()
{
	ip netns exec "${ns[$1]}" "${@:2}"
}

# wire A B [OPTION...]: a link without addresses, called toB at A and toA at B.
wire()
{
	ip -n "${ns[$1]}" link add name "to$2" up "${@:3}" type veth \
		peer name "to$1" netns "${ns[$2]}" "${@:3}"
	ip -n "${ns[$2]}" link set dev "to$1" up
}

# connect A B [OPTION...]: the same in the subnet 10.A.B.0/24.
connect()
{
	wire "$@"
	ip -n "${ns[$1]}" address add "10.$1.$2.$1/24" dev "to$2"
	ip -n "${ns[$2]}" address add "10.$1.$2.$2/24" dev "to$1"
}

# write_conf N 'KEY: VALUE, ...' INTERFACE[:' KEY: VALUE, ...']...
# It takes $AREA, and top-level keys from $COMMON.
write_conf()
{
	local interface interfaces='lo: {}' options

	for interface in "${@:3}"; do
		options=
		[[ $interface != *:* ]] || options=${interface#*:}
		[[ $options == *hello-interval* ]] || options="$HELLOS, $options"
		interfaces+=", ${interface%%:*}: {$options}"
	done
	cat >"$TMP/$1/conf" <<-EOF
		router-id: 10.255.0.$1
		dataplane: ${DATAPLANE-none}
		${COMMON-}
		isis: {net: ${AREA-49.0001}.0000.0000.000$1.00, hostname: r$1,
		  interfaces: {$interfaces}, $2}
	EOF
}

show_log()
{
	sed "s/^/r$1: /" "$TMP/$1/log"
	# shellcheck disable=SC2034
	! grep -qE 'Sanitizer|runtime error' "$TMP/$1/log" || failed_late=1
}

run_isisd()
{
	spawn ip netns exec "${ns[$1]}" "${ISISD-isisd}" -c "$TMP/$1/conf" \
		-r "$TMP/$1" 2>>"$TMP/$1/log"
	# shellcheck disable=SC2034
	isisd_pid[$1]=$!
	wait_for 30 shows "$1" 'daemons' 'any(.daemon == "isisd")'
}

# ours N ...: as write_conf, and start isisd.
ours()
{
	write_conf "$@"
	defer show_log "$1"
	run_isisd "$1"
}

# reload N ...: as write_conf.
reload()
{
	write_conf "$@"
	ctl "$1" reload
}

# theirs N 'LINE;...' INTERFACE[:'LINE;...']...: FRR, with lines for "router isis".
theirs()
{
	local lines interface more family=('ip router isis t' 'ipv6 router isis t')

	FRR_HOSTNAME=r$1 frr_start "${ns[$1]}" isisd
	IFS=';' read -ra more <<<"$2"
	lines=('router isis t' 'lsp-gen-interval 1' 'spf-interval 1'
	       "${more[@]}" "net ${AREA-49.0001}.0000.0000.000$1.00"
	       'interface lo' "${family[@]}" 'isis passive')
	for interface in "${@:3}"; do
		more=()
		[[ $interface != *:* ]] || IFS=';' read -ra more <<<"${interface#*:}"
		lines+=("interface ${interface%%:*}" "${family[@]}" "${more[@]}"
			'isis hello-interval 1' 'isis hello-multiplier 30'
			'isis csnp-interval 2')
	done
	frr_configure "${ns[$1]}" "${lines[@]}"
}

ctl()
{
	tectl -r "$TMP/$1" "${@:2}"
}

# shows N 'WORDS' FILTER: jq finds the filter true of "tectl show WORDS".
shows()
{
	local answer

	# shellcheck disable=SC2086
	answer=$(on "$1" tectl -r "$TMP/$1" -j show $2 2>/dev/null) &&
		jq -e "$3" <<<"$answer" >/dev/null
}

# neighbors_up N COUNT
neighbors_up()
{
	shows "$1" 'isis neighbors' "map(select(.state == \"up\")) | length == $2"
}

route()
{
	local version=-4

	[[ $2 != *:* ]] || version=-6
	ip -n "${ns[$1]}" "$version" route show exact "$2"
}

# has_route N PREFIX [REGEX]
has_route()
{
	[[ $(route "$1" "$2") =~ ${3-proto isis} ]]
}

no_route()
{
	[[ ! $(route "$1" "$2") ]]
}

# pings A B: from loopback to loopback, by both families.
pings()
{
	pings4 "$@" &&
		on "$1" ping -qc1 -W1 -I "2001:db8:ff::$1" "2001:db8:ff::$2"
} >/dev/null 2>&1

pings4()
{
	on "$1" ping -qc1 -W1 -I "10.255.0.$1" "10.255.0.$2"
} >/dev/null 2>&1
