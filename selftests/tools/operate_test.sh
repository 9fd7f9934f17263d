#!/bin/bash
# SPDX-License-Identifier: GPL-2.0-or-later
#
# tectl's import, apply, status and completion.

# shellcheck source=selftests/lib.sh
. "${0%/*}/../lib.sh"

accepted()
{
	local daemon

	for daemon in lsrd isisd ldpd; do
		"$daemon" -n -c "$1"
	done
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
  eth0: {capacity: 100000000, subscription: "80%", colors: [3]}
  eth1: {}
isis:
  net: [49.0001.0000.0000.0001.00]
  ipv6: false
  redistribute: [bgp]
  export: [{source: bgp, into: 1, action: reject}]
  interfaces:
    eth0: {keys: {algorithm: hmac-md5, secret: "a:b#c"}, metric: 7, hello-multiplier: 10}
ldp:
  control: ordered
  interfaces:
    eth0: {hello-interval: 2s}
    eth1: {}
END
	assert_eq '5 13 14 15' "$(cut -d: -f2 "$TMP/said" | xargs)"
	assert_fails '' grep secret "$TMP/said"
	assert_fails "neither 'router isis' nor" tectl import frr /dev/null
}

start()
{
	printf 'router-id: 192.0.2.1\ndataplane: none\n' >"$TMP/conf"
	chmod 640 "$TMP/conf"
	sed 's/2.1/2.2/' "$TMP/conf" >"$TMP/new"
	spawn socat -u "UNIX-RECV:$TMP/notify" "CREATE:$TMP/ready"
	wait_for 10 test -S "$TMP/notify"
	NOTIFY_SOCKET=$TMP/notify spawn lsrd -c "$TMP/conf" -r "$TMP" 2>"$TMP/log"
	wait_for 30 grep -qs READY=1 "$TMP/ready"
}

ctl()
{
	tectl -r "$TMP" "$@"
}

runs_as()
{
	[[ $(ctl show daemons) == *" $1 "* ]]
}

test_apply_checks_shows_and_reloads()
{
	start
	echo 'prots: {}' >"$TMP/bad"
	assert_fails 'bad:1: .*prots.*nothing was changed' ctl apply "$TMP/bad"
	assert_match '-router-id: 192.0.2.1.\+router-id: 192.0.2.2' "$(ctl apply "$TMP/new" --check)"
	runs_as 192.0.2.1
	ctl apply "$TMP/new" >/dev/null
	runs_as 192.0.2.2
	assert_eq 640 "$(stat -c %a "$TMP/conf")"
	assert_fails 'no change is unconfirmed' ctl rollback

	# Only the running daemon can know that this takes another tunnel's next hop.
	ctl -batch - <<<'tunnel add a to 192.0.2.9 nexthop 5'
	echo 'tunnels: {b: {to: 192.0.2.9, nexthop: 5}}' | cat "$TMP/new" - >"$TMP/bad"
	assert_fails 'next hop 5 is that of tunnel a.*rolled back' ctl apply "$TMP/bad"
	cmp "$TMP/new" "$TMP/conf"
}

test_what_is_not_confirmed_is_rolled_back()
{
	start
	ctl apply "$TMP/new" --confirm 1h >/dev/null
	assert_fails "waits for 'tectl confirm'" ctl status
	assert_fails 'last change is unconfirmed' ctl apply "$TMP/new"
	ctl rollback
	runs_as 192.0.2.1
	ctl apply "$TMP/new" --confirm 1s >/dev/null
	wait_for 30 runs_as 192.0.2.1
	assert_fails 'may have been rolled back' ctl confirm
	ctl apply "$TMP/new" --confirm 1h >/dev/null
	ctl confirm
	runs_as 192.0.2.2
	assert_fails '' compgen -G "$TMP/conf.*"
}

test_status_names_the_trouble()
{
	assert_fails 'none is running' ctl status
	start
	echo 'ldp: {}' >>"$TMP/conf"
	ctl -batch - <<<'tunnel add a to 192.0.2.9'
	assert_fails "has 'ldp', but ldpd is not running.*tunnels +0 of 1 +a is down" ctl status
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
	assert_eq neighbors "$(completes ldpctl show n)"
}

PARALLEL=6 run_tests "$@"
