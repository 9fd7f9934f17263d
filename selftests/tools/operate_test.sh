#!/bin/bash
# SPDX-License-Identifier: GPL-2.0-or-later
#
# tectl's import, apply, status and completion.

# shellcheck source=selftests/lib.sh
. "${0%/*}/../lib.sh"
# shellcheck source=selftests/ldp.sh
. "$TOP/selftests/ldp.sh"

accepted()
{
	local daemon

	for daemon in lsrd isisd ldpd; do
		"$daemon" -n -c "$1"
	done
}

listed()
{
	grep 'not carried over: ' "$TMP/said" | cut -d: -f2 | xargs
}

# converts: standard input, into $TMP/conf and $TMP/said.
converts()
{
	tectl import frr - >"$TMP/conf" 2>"$TMP/said"
}

test_every_frr_file_of_the_corpus_converts()
{
	local file count=0

	need_corpus
	for file in "$TURNOUT_CORPUS"/frr-configs/*.conf; do
		tectl import frr "$file" >"$TMP/conf" 2>"$TMP/said"
		if ! grep -q ^router-id "$TMP/conf"; then
			assert_match "add 'router-id: ADDRESS'" "$(<"$TMP/said")"
			echo 'router-id: 192.0.2.1' >>"$TMP/conf"
		fi
		accepted "$TMP/conf"
		assert_fails '' grep -E 'over: (interface|net |ip router isis|mpls ldp)' "$TMP/said"
		count=$((count + 1))
	done
	((count > 10))
}

test_import_keeps_the_meaning_and_lists_the_rest()
{
	sed 's/$/\r/' >"$TMP/frr" <<'END'
affinity-map RED bit-position 3
interface eth0
 ip router isis x
 isis password md5 a:b#c
 isis bfd
 link-params
  max-bw 1.25e+07
  affinity RED
  max-rsv-bw 1e7
 exit-link-params
 isis metric 7
exit
router bgp 1
 neighbor 192.0.2.9 password secret
 hostname no
exit
router isis x
 net 49.0001.0000.0000.0001.00
 mpls-te on
 redistribute ipv4 bgp level-2
mpls ldp
 router-id 192.0.2.1
 address-family ipv4
  interface eth0
   discovery hello interval 2
  interface eth1
 exit-address-family
 ordered-control
END
	tectl import frr "$TMP/frr" >"$TMP/conf" 2>"$TMP/said"
	accepted "$TMP/conf"
	diff -u - "$TMP/conf" <<'END'
router-id: 192.0.2.1
ports:
  eth0: {capacity: 100000000, queues: none, subscription: "80%", colors: [3]}
  eth1: {}
isis:
  net: [49.0001.0000.0000.0001.00]
  ipv6: false
  route-protocol: 87
  redistribute: [bgp]
  export: [{source: bgp, into: 1, action: reject}]
  interfaces:
    eth0: {keys: {algorithm: hmac-md5, secret: "a:b#c"}, metric: 7, hello-multiplier: 10}
ldp:
  control: ordered
  gtsm: true
  interfaces:
    eth0: {hello-interval: 2s}
    eth1: {}
END
	assert_eq '5 13 14 15' "$(listed)"
	assert_fails '' grep secret "$TMP/said"
	assert_fails "neither 'router isis' nor" tectl import frr /dev/null
}

test_import_keeps_levels_and_ip_versions_apart()
{
	converts <<'END'
ip router-id 192.0.2.1
interface eth0
 ip router isis x
 ipv6 router isis x
 isis circuit-type level-1
 isis network point-to-point
 isis metric level-2 20
 isis metric level-1 100
 isis priority 9 level-1
interface lan
 ipv6 router isis x
interface customer
 ip router isis red
router isis red vrf red
 net 49.0002.0000.0000.0002.00
router isis x
 is-type level-2-only
 net 49.0001.0000.0000.0001.00
 max-lsp-lifetime level-2 3600
 domain-password md5 key authenticate snp send-only
 mpls-te router-address 192.0.2.7
 redistribute ipv4 bgp level-2 metric 5
 segment-routing srv6
  interface sr0
 exit
 mpls ldp-sync
router isis x
 net 49.0001.0000.0000.0001.00
mpls ldp
 address-family ipv4
  ttl-security disable
  interface eth0
 address-family ipv6
  discovery transport-address 2001:db8::1
  ttl-security disable
  label local advertise explicit-null
  interface lan
l2vpn v type vpls
 mtu 9000
 member pseudowire pw0
  neighbor lsr-id 192.0.2.2
  pw-id 1
END
	accepted "$TMP/conf"
	diff -u - "$TMP/conf" <<'END'
router-id: 192.0.2.1
ports:
  eth0: {}
  lan: {}
isis:
  net: [49.0001.0000.0000.0001.00]
  level: 2
  traffic-engineering: false
  route-protocol: 87
  lsp-lifetime: 3600s
  domain-keys: {algorithm: hmac-md5, secret: key}
  redistribute: [bgp]
  export: [{source: bgp, prefix: "0.0.0.0/0", min-length: 1, metric: 5}, {source: bgp, prefix: "::/0", action: reject}]
  interfaces:
    eth0: {network: point-to-point, metric: 20, hello-multiplier: 10, ldp-sync: true}
    lan: {hello-multiplier: 10}
ldp:
  ipv6-transport-address: "2001:db8::1"
  pseudowires:
    pw0: {peer: 192.0.2.2, id: 1, mtu: 9000}
  gtsm: false
  interfaces:
    eth0: {ipv6: false}
    lan: {ipv4: false}
END
	assert_eq '14 15 23 24' "$(listed)"
	assert_match "$(printf '%s.*' 'takes the place of 192.0.2.7' "one 'explicit-null' serves both" \
		"customer: .*'router isis red'" 'must sign theirs' 'lan: IS-IS will route IPv4')" \
		"$(<"$TMP/said")"
}

test_import_reads_a_file_however_it_was_saved()
{
	local change

	cat >"$TMP/frr" <<'END'
interface eth0
 ip router isis x
interface eth1
 ip router isis x
 isis metric 7
mpls ldp
 router-id 192.0.2.1
 address-family ipv4
  interface eth0
  exit
 exit-address-family
router isis x
 net 49.0001.0000.0000.0001.00
END
	converts <"$TMP/frr"
	mv "$TMP/conf" "$TMP/plain"
	for change in 'sed s/^/\t/' 'sed s/^\x20*//' 'sed s/\x20/\xc2\xa0/g' 'tr \n \r' \
		'iconv -t UTF-16' 'iconv -t UTF-16BE'; do
		set -f
		$change <"$TMP/frr" | converts
		diff -u "$TMP/plain" "$TMP/conf"
	done
}

test_import_keeps_secrets_and_warns_of_what_will_be_refused()
{
	printf '%b\n' 'key chain c' ' key 1' '  key-string s3cret' 'interface eth0' \
		' ip ospf message-digest-key 1 md5 s3cret' ' ip router isis x' ' isis metric 0' \
		' isis password md5 s3cret\xe9' ' description \e[2J' 'password\ts3cret' \
		'router isis x' ' net 49.0001.0000.0000.0001.00' | converts
	assert_eq '1 2 3 5 8 9 10' "$(listed)"
	assert_fails '' grep -e s3cret -e $'\e' "$TMP/said"
	assert_match 'isisd will refuse the result; mend its line 7: .*metric' "$(<"$TMP/said")"
}

# start [PATH]: lsrd, which may know $TMP/conf by another name.
start()
{
	printf 'router-id: 192.0.2.1\ndataplane: none\n' >"$TMP/conf"
	chmod 640 "$TMP/conf"
	sed 's/2.1/2.2/' "$TMP/conf" >"$TMP/new"
	spawn socat -u "UNIX-RECV:$TMP/notify" "CREATE:$TMP/ready"
	wait_for 10 test -S "$TMP/notify"
	NOTIFY_SOCKET=$TMP/notify spawn lsrd -c "${1-$TMP/conf}" -r "$TMP" 2>"$TMP/log"
	lsrd=$!
	wait_for 30 grep -qs READY=1 "$TMP/ready"
}

te()
{
	tectl -r "$TMP" "$@"
}

runs_as()
{
	[[ $(te show daemons) == *" $1 "* ]]
}

test_apply_checks_shows_and_reloads()
{
	start
	echo 'prots: {}' >"$TMP/bad"
	assert_fails 'bad:1: .*prots.*nothing was changed' te apply "$TMP/bad"
	assert_match '-router-id: 192.0.2.1.\+router-id: 192.0.2.2' "$(te apply "$TMP/new" --check)"
	runs_as 192.0.2.1
	te apply "$TMP/new" >/dev/null
	runs_as 192.0.2.2
	assert_eq 640 "$(stat -c %a "$TMP/conf")"
	assert_fails 'no change is unconfirmed' te rollback

	# Only the running daemon can know that this takes another tunnel's next hop.
	te -batch - <<<'tunnel add a to 192.0.2.9 nexthop 5'
	echo 'tunnels: {b: {to: 192.0.2.9, nexthop: 5}}' | cat "$TMP/new" - >"$TMP/bad"
	assert_fails 'next hop 5 is that of tunnel a.*rolled back' te apply "$TMP/bad"
	cmp "$TMP/new" "$TMP/conf"
}

test_what_is_not_confirmed_is_rolled_back()
{
	start
	te apply "$TMP/new" --confirm 1h >/dev/null
	assert_fails "waits for 'tectl confirm'" te status
	assert_fails 'last change is unconfirmed' te apply "$TMP/new"
	te rollback
	runs_as 192.0.2.1
	te apply "$TMP/new" --confirm 1s >/dev/null
	wait_for 30 runs_as 192.0.2.1
	assert_fails 'may have been rolled back' te confirm
	te apply "$TMP/new" --confirm 1h >/dev/null
	te confirm
	runs_as 192.0.2.2
	assert_fails '' compgen -G "$TMP/conf.*"
}

test_status_names_the_trouble()
{
	assert_fails 'none is running' te status
	start
	echo 'ldp: {}' >>"$TMP/conf"
	te -batch - <<<'tunnel add a to 192.0.2.9'
	assert_fails "has 'ldp', but ldpd is not running.*tunnels +0 of 1 +a is down" te status
}

# Sets $timer to the process that holds the copy of the old file.
find_timer()
{
	local fd

	for fd in /proc/[0-9]*/fd/[3-9]; do
		[[ $fd -ef $TMP/conf.unconfirmed ]] || continue
		timer=${fd#/proc/} timer=${timer%%/*}
		return
	done
	false
}

apply_on_trial()
{
	# A pipe closes only when the timer has left the terminal.
	assert_match Applied "$(te apply "$TMP/new" --confirm 1h)"
	wait_for 30 find_timer
}

says()
{
	[[ $("${@:2}" 2>&1) =~ $1 ]]
}

test_a_timer_is_for_its_own_change_alone()
{
	local timer earlier

	start
	apply_on_trial
	earlier=$timer
	kill -STOP "$earlier"
	defer eval "kill -CONT $earlier 2>/dev/null"
	te rollback
	apply_on_trial
	kill -TERM "$earlier"
	kill -CONT "$earlier"
	wait_for 30 test ! -e "/proc/$earlier/fd/0"
	runs_as 192.0.2.2

	# As at a shutdown, and then as at a loss of power.
	kill -TERM "$timer"
	wait_for 30 runs_as 192.0.2.1
	apply_on_trial
	kill -KILL "$timer"
	wait_for 30 says 'lost its timer' te status
	te rollback
	runs_as 192.0.2.1
}

test_a_refused_change_is_undone_though_the_terminal_is_gone()
{
	local pid

	start
	te -batch - <<<'tunnel add a to 192.0.2.9 nexthop 5'
	echo 'tunnels: {b: {to: 192.0.2.9, nexthop: 5}}' >>"$TMP/new"
	cp "$TMP/conf" "$TMP/old"
	exec 3> >(:)
	wait $!
	env --default-signal tectl -r "$TMP" apply "$TMP/new" >/dev/null 2>&3 &
	pid=$!
	wait "$pid" || true
	assert_match 'next hop 5' "$(<"$TMP/log")"
	cmp "$TMP/old" "$TMP/conf"
	assert_fails '' compgen -G "$TMP/conf.*"
}

test_apply_copes_with_a_daemon_that_is_down()
{
	local pid

	start
	ldpd -c "$TMP/conf" -r "$TMP" 2>/dev/null &
	pid=$!
	wait_for 30 test -S "$TMP/ldpd.sock"
	kill -KILL "$pid"
	wait "$pid" 2>/dev/null || true
	echo 'ldp: {intrefaces: {}}' | cat "$TMP/new" - >"$TMP/bad"
	assert_fails 'bad:3: .*intrefaces.*ldpd refuses' te apply "$TMP/bad"
	echo 'ldp: {}' >>"$TMP/new"
	te apply "$TMP/new" >/dev/null 2>"$TMP/said"
	assert_match 'ldpd is not running' "$(<"$TMP/said")"
	cmp "$TMP/new" "$TMP/conf"

	end_process "$lsrd"
	te apply "$TMP/new" --check 2>/dev/null
	assert_fails intrefaces te apply "$TMP/bad" --check
}

test_long_a_stuck_daemon_is_named()
{
	start
	kill -STOP "$lsrd"
	defer kill -CONT "$lsrd"
	assert_fails 'daemons +0 of 1 +lsrd did not answer' te status
	assert_fails 'did not answer; nothing was changed' te apply "$TMP/new"
}

test_apply_takes_a_pipe_and_shows_every_line_as_text()
{
	local said

	ln -s conf "$TMP/link"
	start "$TMP/link"
	printf '# \302\205\r' >>"$TMP/new"
	printf 'sysctls: false\r# harmless\n' >>"$TMP/new"
	said=$(te apply <(cat "$TMP/new"))
	assert_match '\+# \\xc2\\x85.\+sysctls: false.\+# harmless' "$said"
	cmp "$TMP/new" "$TMP/conf"
	test -L "$TMP/link"
	said=$(echo 'dataplane: none' | iconv -t UTF-16 | te apply - --check)
	assert_match '-router-id: 192.0.2.2. dataplane: none' "$said"
}

test_apply_changes_nothing_unless_it_can_go_back()
{
	start
	cp "$TMP/conf" "$TMP/old"
	assert_fails 'another tectl is changing' flock "$TMP" tectl -r "$TMP" apply "$TMP/new"
	cmp "$TMP/old" "$TMP/conf"
	echo 'not: [valid' >>"$TMP/conf"
	assert_fails 'has changed since the daemons read it' te status
	assert_fails 'nothing to roll back to' te apply "$TMP/new" --confirm 1h
}

# The disk has room for the copy of the old file, and none for the new.
test_a_full_disk_changes_nothing()
{
	((EUID == 0)) || skip "mounting needs root"
	mkdir "$TMP/etc"
	ln -s ../conf "$TMP/etc/conf"
	start "$TMP/etc/conf"
	# shellcheck disable=SC2016
	assert_fails 'nothing was changed: .*No space left on device.conf$' unshare -m sh -ec '
		mount -t tmpfs -o nr_blocks=2 tmpfs "$1/etc"
		cp "$1/conf" "$1/etc"
		tectl -r "$1" apply "$1/new" || { cmp "$1/conf" "$1/etc/conf"; ls "$1/etc"; false; }
	' - "$TMP"
	runs_as 192.0.2.1
}

test_apply_keeps_the_acl_of_the_file()
{
	# The owner, the user 65534, the group, the mask and the others
	local acl=02000000'01000600ffffffff02000400feff000004000000ffffffff10000400ffffffff20000000ffffffff'
	local attribute="import os; at = '$TMP/conf', 'system.posix_acl_access'"

	start
	python3 -c "$attribute; os.setxattr(*at, bytes.fromhex('$acl'))" || skip "no ACLs here"
	te apply "$TMP/new" >/dev/null
	assert_eq "$acl" "$(python3 -c "$attribute; print(os.getxattr(*at).hex())")"
}

health()
{
	on "$1" tectl -r "$TMP/$1" status
}

test_status_knows_a_silent_link_from_an_idle_daemon()
{
	local daemon

	routers 1 2
	connect 1 2
	printf 'router-id: 10.255.0.1\ndataplane: none\nports: {to2: {}}\n' >"$TMP/1/conf"
	for daemon in lsrd isisd ldpd rsvpd; do
		run_daemon 1 "$daemon"
	done
	wait_for 30 says 'daemons +4 of 4' health 1
	health 1 >/dev/null

	on 1 tectl -r "$TMP/1" apply - >/dev/null <<'END'
router-id: 10.255.0.9
dataplane: none
ports: {to2: {}, to3: {}}
isis: {net: 49.0001.0000.0000.0001.00, level: 2, overload: true, interfaces: {to2: {}}}
ldp: {interfaces: {to2: {}}}
rsvp: {interfaces: {to3: {}}}
END
	assert_fails "$(printf '%s.*' 'no device has the address 10.255.0.9' \
		"to3 is under 'ports'" 'to2 has no neighbour: no hello' 'level 2 is overloaded' \
		'LDP discovery +0 of 1 +to2: no hello' 'to3 is absent')" health 1
}

completes()
{
	local COMP_WORDS=("$@") COMP_CWORD=$(($# - 1)) COMPREPLY

	_turnout "$1" "${!#}"
	echo "${COMPREPLY[*]}"
}

test_words_complete()
{
	# shellcheck source=scripts/completion.bash
	. "$TOP/scripts/completion.bash"
	assert_eq tunnels "$(completes tectl -j -r /run show tun)"
	assert_eq 'protection prefixes' "$(completes tectl tunnel add a to 192.0.2.1 pr)"
	assert_eq '' "$(completes tectl apply c)"
	assert_eq '' "$(completes tectl -batch s)"
	assert_eq --confirm "$(completes tectl apply new.yaml --co)"
	assert_eq --version "$(completes tectl --v)"
	assert_eq neighbors "$(completes ldpctl show n)"
}

PARALLEL=6 run_tests "$@"
