# SPDX-License-Identifier: GPL-2.0-or-later
# shellcheck shell=bash
#
# FRR as a peer, in a namespace of setup_ns. Source this after lib.sh. Nothing
# of the machine's own FRR is read or touched.

FRR_DAEMONS=/usr/lib/frr
declare -A frr_dir frr_pid

need_frr()
{
	[[ -x $FRR_DAEMONS/zebra ]] || skip "FRR is not installed"
}

# frr_run NAMESPACE DAEMON [OPTION...]: one more, with the PID ${frr_pid[NAMESPACE/DAEMON]}.
frr_run()
{
	local dir=${frr_dir[$1]} options=("${@:3}")

	[[ $2 != ldpd ]] || options+=(--ctl_socket "$dir")
	rm -f "$dir/$2.vty"
	spawn ip netns exec "$1" "$FRR_DAEMONS/$2" -f "$dir/frr.conf" -P 0 \
		-i "$dir/$2.pid" -z "$dir/zserv" --vty_socket "$dir" \
		--log "file:$dir/$2.log" "${options[@]}" >/dev/null 2>&1
	# shellcheck disable=SC2034
	frr_pid[$1/$2]=$!
	wait_for 60 test -S "$dir/$2.vty"
}

# frr_start NAMESPACE DAEMON...: zebra and those, until the case ends. They
# go by the name in $FRR_HOSTNAME.
frr_start()
{
	local daemon

	need_frr
	# The daemons drop root, and could not reach $TMP.
	frr_dir[$1]=$(mktemp -d)
	defer rm -rf "${frr_dir[$1]}"
	chown frr: "${frr_dir[$1]}"
	echo "hostname ${FRR_HOSTNAME-frr}" >"${frr_dir[$1]}/frr.conf"
	: >"${frr_dir[$1]}/vtysh.conf"
	for daemon in zebra "${@:2}"; do
		frr_run "$1" "$daemon"
	done
}

# frr NAMESPACE COMMAND...: run commands of vtysh, such as "show ip route".
frr()
{
	local command arguments=()

	for command in "${@:2}"; do
		arguments+=(-c "$command")
	done
	vtysh --vty_socket "${frr_dir[$1]}" --config_dir "${frr_dir[$1]}" \
		"${arguments[@]}"
}

# frr_configure NAMESPACE LINE...
frr_configure()
{
	frr "$1" 'configure terminal' "${@:2}"
}

# frr_says NAMESPACE COMMAND REGEX: for wait_for.
frr_says()
{
	[[ $(frr "$1" "$2") =~ $3 ]]
}
