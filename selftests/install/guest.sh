#!/bin/bash
# SPDX-License-Identifier: GPL-2.0-or-later
#
# Runs in the system that tools/install_long_test.sh has installed and booted.
# Each case starts from what the one before left. Router 1 is the system itself;
# router 2 is a namespace with the same programs.
#
#	1  wire 10.0.0.1 ---- 10.0.0.2 wire  2
#
# Router N has 10.255.0.N at the end of LDP's LSP, 192.0.2.N at the end of an
# RSVP-TE tunnel, and 172.16.0.N on a pseudowire.

# shellcheck source=selftests/lib.sh
. "${0%/*}/../lib.sh"

CONF=/etc/turnout/turnout.yaml
DAEMONS=(lsrd isisd ldpd rsvpd)
NETS=(10.255.0 192.0.2 172.16.0)
export TURNOUT_SLOWDOWN=4

pid_of()
{
	systemctl show --value -p MainPID "turnout-$1"
}

# logged UNIT REGEX
logged()
{
	journalctl -q -u "$1" -g "$2" >/dev/null
}

explain_failure()
{
	[[ -v passed ]] || { tectl status; journalctl -n 40 -u 'turnout*' -u 'second*'; }
}

healthy()
{
	tectl status && ip netns exec second tectl -r /run/second status
} &>/dev/null

pings()
{
	ping -qc1 -W2 -I "$1.1" "$1.2"
} >/dev/null 2>&1

all_pass()
{
	local net

	wait_for 60 healthy
	for net in "${NETS[@]}"; do
		wait_for 30 pings "$net"
	done
}

address()
{
	ip "${@:2}" -batch - <<-END
	link set dev lo up
	link set dev wire up
	link add name customers up type dummy
	address add 10.0.0.$1/24 dev wire
	address add 10.255.0.$1/32 dev lo
	address add 192.0.2.$1/32 dev customers
	END
}

start_second_router()
{
	local daemon

	sed 's/@US@/2/g; s/@THEM@/1/g' "${0%/*}/router.yaml" >/run/second.yaml
	for daemon in "${DAEMONS[@]}"; do
		systemd-run -q -u "second-$daemon" -p NetworkNamespacePath=/run/netns/second \
			"$daemon" -c /run/second.yaml -r /run/second
	done
}

test_the_router_came_up_at_boot_beside_frr()
{
	local unit

	defer explain_failure
	for unit in "${DAEMONS[@]/#/turnout-}" frr; do
		assert_eq "$unit active" "$unit $(systemctl is-active "$unit")"
	done
	assert_eq '' "$(systemd-analyze verify --man=no turnout.target \
		turnout-{gtopd,broker}.service 2>&1)"
	assert_match '/updates/dkms/mpls_te.ko' "$(modinfo -n mpls_te)"
	passed=1
}

test_everything_has_one_version()
{
	local program

	for program in "${DAEMONS[@]}" gtopd gtop-broker tectl ldpctl; do
		assert_eq "$program (Turnout) $(</sys/module/mpls_te/version)" \
			"$("$program" --version)"
	done
}

test_two_routers_pass_traffic()
{
	defer explain_failure
	ip netns add second
	ip link add name wire type veth peer name wire netns second
	address 1
	address 2 -n second
	start_second_router
	wait_for 60 healthy
	ip address add 172.16.0.1/24 dev pw0
	ip -n second address add 172.16.0.2/24 dev pw0
	ip link set dev pw0 up
	ip -n second link set dev pw0 up
	all_pass
	assert_match 'dev mpls0' "$(ip route get 10.255.0.2)"
	assert_match 'dev mpls0' "$(ip route get 192.0.2.2)"
	tectl ping 10.255.0.2 count 1 timeout 10s
	tectl ping tunnel across count 1 timeout 10s
	assert_fails '' logged 'turnout*' 'not permitted|denied|Read-only|not supported'
	passed=1
}

test_the_broker_meets_a_node()
{
	defer explain_failure
	printf '%s\n' 'broker: {}' 'gtop: {brokers: [127.0.0.1]}' >>"$CONF"
	systemctl enable --quiet --now turnout-broker turnout-gtopd
	wait_for 30 eval 'tectl broker nodes | grep "10.255.0.1 .* online" >/dev/null'
	assert_match '"lldpd": ?true' "$(tectl -j show gtop)"
	test -s /var/lib/turnout/gtop-broker.db
	passed=1
}

# confined UNIT CAPABILITIES: as a mask.
confined()
{
	local pid status key

	pid=$(pid_of "$1")
	status=$(<"/proc/$pid/status")
	assert_match "Uid:(.$(id -u turnout)){4}" "$status"
	for key in CapEff CapBnd; do
		assert_match "$key:.$(printf %016x "$2")" "$status"
	done
	assert_match 'NoNewPrivs:.1.Seccomp:.2' "$status"
	assert_fails Read-only nsenter -m -t "$pid" touch /etc/turnout/new
	assert_fails Read-only nsenter -m -t "$pid" touch /proc/sys/kernel/modprobe
}

test_the_daemons_are_confined()
{
	local bind=$((1 << 10)) admin=$((1 << 12)) raw=$((1 << 13))

	confined lsrd "$admin"
	confined isisd $((admin | raw))
	confined ldpd $((admin | raw | bind))
	confined rsvpd $((admin | raw))
	confined gtopd "$admin"
	confined broker 0
}

test_only_the_group_reaches_the_daemons()
{
	local stranger=(setpriv --reuid nobody --regid nogroup --clear-groups)
	local member=(setpriv --reuid nobody --regid nogroup --groups turnout)

	assert_fails 'only root and the group turnout' "${stranger[@]}" tectl reload
	assert_fails 'only root and the group turnout' "${stranger[@]}" tectl status
	assert_fails 'only root and the group turnout' "${stranger[@]}" ldpctl show neighbors
	assert_fails 'Permission denied' "${stranger[@]}" cat "$CONF"
	assert_match 10.255.0.2 "$("${member[@]}" ldpctl show neighbors)"
	"${member[@]}" tectl reload
	assert_fails CAP_NET_ADMIN "${member[@]}" tectl label add 100
}

test_a_reload_waits_and_can_fail()
{
	local before

	defer explain_failure
	before=$(pid_of lsrd)
	echo 'static-lsps: [{in: 3}]' >>"$CONF"
	assert_fails 'failed' systemctl reload turnout-lsrd
	sed -i 's/{in: 3}/{in: 333}/' "$CONF"
	systemctl reload turnout-lsrd
	assert_match 333 "$(tectl show labels)"
	sed -i 's/{in: 333}/{in: 444}/' "$CONF"
	systemctl reload turnout.target
	wait_for 30 eval 'tectl show labels 444 &>/dev/null'
	assert_eq "$before" "$(pid_of lsrd)"
	passed=1
}

upgrade()
{
	if [[ -d /opt/upgrade ]]; then
		dpkg -i /opt/upgrade/*.deb
	else
		# An empty KDIR spares the emulator from compiling the module.
		make -sC /opt/clone install KDIR=
		systemctl restart turnout.target turnout-broker
	fi
}

replies()
{
	grep -c 'bytes from' "$TMP/$1" || true
}

# answers NET COUNT: more than that many by now.
answers()
{
	(($(replies "$1") > $2))
}

# lost_none NET COUNT: of the first requests. Two CPUs may swap a pair of replies.
lost_none()
{
	awk -F '[ =]' -v count="$2" '
		/bytes from/ { seen[$7] = $1; next }
		NR > 1 { print; bad = 1 }
		END {
			for (i = 1; i <= count; i++)
				if (!(i in seen)) {
					print "no reply " i " after " last
					bad = 1
				} else {
					last = seen[i]
				}
			exit bad
		}' "$TMP/$1"
}

test_an_upgrade_loses_no_packet()
{
	local -A before
	local net unit count

	defer explain_failure
	all_pass
	for unit in "${DAEMONS[@]}" gtopd broker; do
		before[$unit]=$(pid_of "$unit")
	done
	for net in "${NETS[@]}"; do
		spawn ping -nD -i 0.1 -w 1200 -I "$net.1" "$net.2" &>"$TMP/$net"
		wait_for 30 answers "$net" 0
	done
	upgrade
	for unit in "${!before[@]}"; do
		[[ $(pid_of "$unit") != "${before[$unit]}" ]] || fail "$unit was not restarted"
	done
	wait_for 60 healthy
	nap 30
	for net in "${NETS[@]}"; do
		count=$(replies "$net")
		wait_for 30 answers "$net" $((count + 50))
		lost_none "$net" "$count"
		echo "$net.2: $count replies, none missing"
	done
	assert_fails '' logged second-isisd 'is down'
	passed=1
}

test_an_upgrade_spares_a_daemon_whose_file_is_bad()
{
	local before

	[[ -d /opt/upgrade ]] || { echo "only the packages restart anything"; return; }
	before=$(pid_of broker)
	sed -i 's/^broker: {}/broker: {lisen: 127.0.0.1}/' "$CONF"
	defer sed -i 's/^broker: .*/broker: {}/' "$CONF"
	assert_match 'The old gtop-broker runs on' \
		"$(dpkg -i /opt/upgrade/turnout-broker*.deb 2>&1)"
	assert_eq "$before" "$(pid_of broker)"

	sed -i 's/^broker: .*/broker: {}/' "$CONF"
	defer chmod "$(stat -c %a "$CONF")" "$CONF"
	chmod 600 "$CONF"
	assert_match 'The old gtop-broker runs on' \
		"$(dpkg -i /opt/upgrade/turnout-broker*.deb 2>&1)"
}

test_a_killed_daemon_comes_back()
{
	local before

	defer explain_failure
	before=$(pid_of rsvpd)
	kill -KILL "$before"
	all_pass
	[[ $(pid_of rsvpd) != "$before" ]]
	passed=1
}

# The drop-in is the one in the manual.
test_xdp_needs_its_drop_in()
{
	defer explain_failure
	ip netns exec second ethtool -K wire gro on tx off >/dev/null
	sed -i 's/{capacity: 100M/&, fastpath: xdp/' "$CONF"
	systemctl reload turnout-lsrd
	wait_for 10 logged turnout-lsrd 'no fast path'
	mkdir /run/systemd/system/turnout-lsrd.service.d
	sed -n '/^\[Service\]/,/^SystemCallFilter/p' /usr/{,local/}share/doc/turnout/install.md \
		>/run/systemd/system/turnout-lsrd.service.d/xdp.conf 2>/dev/null || true
	systemctl daemon-reload
	systemctl restart turnout-lsrd
	assert_match 'prog/xdp' "$(ip link show dev wire)"
	assert_match 'wire +xdp +xdp' "$(tectl show fastpath)"
	all_pass
	passed=1
}

test_a_stop_tells_the_neighbour()
{
	systemctl stop turnout.target 'turnout-*'
	wait_for 10 logged second-isisd 'is down'
	assert_eq '' "$(systemctl --failed --no-legend list-units 'turnout*')"
	assert_fails '' ip link show dev pw0
	systemctl stop 'second-*'
	rmmod mpls_te
}

test_an_old_module_is_named()
{
	insmod "${0%/*}/old/old.ko"
	defer rmmod old
	assert_fails 'no command.*module is too old' tectl show labels
	assert_fails 'attribute.*module is too old' tectl range replace user first 16 last 99
	assert_fails 'module is too old' lsrd
}

test_a_missing_module_is_named()
{
	local dir

	dir=/lib/modules/$(uname -r)
	# As before DKMS has built it. depmod is slow to emulate.
	mv "$dir"/{updates,modules.dep} "$TMP"
	defer mv "$TMP"/{updates,modules.dep} "$dir"
	grep -v ^updates/ "$TMP/modules.dep" >"$dir/modules.dep"
	assert_fails "nor installed.*linux-headers-${dir##*/}" tectl show labels
	assert_fails 'nor installed' lsrd
}

# Debian's kernel does this to itself under Secure Boot, and there is no way back.
test_a_rejected_module_is_named()
{
	echo integrity >/sys/kernel/security/lockdown
	assert_fails 'Key was rejected|not permitted' modprobe mpls_te
	assert_fails 'Secure Boot.*mokutil' tectl show labels
	assert_fails failed systemctl start turnout-lsrd
	systemctl stop turnout-lsrd
	wait_for 10 logged turnout-lsrd 'Secure Boot'
}

run_tests "$@"
