#!/bin/bash
# SPDX-License-Identifier: GPL-2.0-or-later
#
# lsrd and tectl without the module: files, words, signals and the socket.
#
# shellcheck source=selftests/lib.sh
. "${0%/*}/../lib.sh"

VIA='via: 10.0.0.2, port: eth0'

write()
{
	printf '%s\n' "$@" >"$TMP/conf"
}

# refused REGEX LINE...
refused()
{
	write "${@:2}"
	assert_fails "conf:$1" lsrd -n -c "$TMP/conf"
}

understood()
{
	lsrd -nv -c "$1"
}

# example PAGE: its first block of YAML is the file.
example()
{
	awk '/^```/ { on = /yaml/ && !n++; next } on' \
		"$TOP/Documentation/$1.md" >"$TMP/conf"
}

start()
{
	write 'dataplane: none' 'router-id: 10.255.0.1'
	spawn lsrd -c "$TMP/conf" -r "$TMP" 2>"$TMP/log"
	lsrd=$!
	wait_for 30 status_has '"pid":'
}

status_has()
{
	[[ $(tectl -r "$TMP" -j show daemons 2>&1) =~ $1 ]]
}

test_manual_example_in_any_encoding()
{
	local plain encoding

	example configuration
	plain=$(understood "$TMP/conf")
	assert_match '"capacity":100000000,.*"colors":\[1\].*"in":100,' "$plain"
	for encoding in UTF-8 UTF-16LE UTF-16BE; do
		sed '1s/^/\xef\xbb\xbf/; s/$/\r/; s/100M/100 mbit/' "$TMP/conf" |
			iconv -f UTF-8 -t "$encoding" >"$TMP/other"
		assert_eq "$plain" "$(understood "$TMP/other")"
	done
	iconv -f UTF-8 -t UTF-16LE "$TMP/conf" >"$TMP/other"
	assert_eq "$plain" "$(understood "$TMP/other")"
}

test_diffserv_keys()
{
	example diffserv
	assert_match '"ef-share":30,.*"map":"l-lsp","class":"af4"' "$(understood "$TMP/conf")"
	refused "1: ports.a.alpha: 1.00 is out of range" 'ports: {a: {alpha: 1}}'
	refused "1: meters.m: 'pir' is below" 'meters: {m: {cir: 2M, pir: 1M}}'
	refused "2: static-lsps.meter: unknown meter 'gol'; did you mean 'gold'" \
		'meters: {gold: {cir: 1M}}' "static-lsps: [{in: 16, meter: gol, $VIA}]"
	refused "1: .*needs a class from af1" 'static-lsps: [{in: 16, map: table-2, class: ef}]'
}

test_trunk_keys()
{
	local leg="{out: [16], $VIA}" oam='meg-id: A, mep-id: 1, remote-mep-id'
	local both="working: $leg, backup: $leg"

	example protection
	assert_match '"extra":true.*"name":"east".*"meg-id":"ACMEEAST2".*"scheme":"1:1"' \
		"$(understood "$TMP/conf")"
	refused "1: trunks.t: 'working' is missing" 'trunks: {t: {}}'
	refused "1: trunks.t: 'backup' is missing" "trunks: {t: {working: $leg, scheme: 1+1}}"
	refused '1: .*must go the same ways' "trunks: {t: {working: $leg, backup: {in: 17}}}"
	refused "1: trunks.t.scheme: .*did you mean 'turn-back'" \
		"trunks: {t: {$both, scheme: turnback}}"
	refused "1: .*'returned' is for the head end" "trunks: {t: {$both, returned: 17}}"
	refused "1: .*'reorder-wait' is for" "trunks: {t: {$both, reorder-wait: 1ms}}"
	refused "1: .*1\+1 needs a label" "trunks: {t: {scheme: 1+1, working: $leg, backup: {$VIA}}}"
	refused "1: .*labels both ways" "trunks: {t: {working: {$VIA, oam: {$oam: 2}}}}"
	refused "1: .*must differ" "trunks: {t: {working: {oam: {$oam: 1}}}}"
	refused "1: .*use 3.33ms, 10ms" "trunks: {t: {working: {oam: {$oam: 2, interval: 5ms}}}}"
	refused '2: static-lsps.in: label 17 is taken already, on line 1' \
		'trunks: {t: {working: {in: 17}}}' 'static-lsps: [{in: 17}]'
	refused '1: .*range of ldp' 'trunks: {t: {working: {in: 17}}}' \
		'label-ranges: {ldp: {first: 16, last: 99}}'
}

test_protection_keys_of_lsps()
{
	local trunks="trunks: {east: {working: {$VIA}}, sink: {working: {in: 99}}}"

	refused "2: static-lsps.trunk: unknown trunk 'eats'; did you mean 'east'" \
		"$trunks" 'static-lsps: [{in: 16, trunk: eats}]'
	refused '2: .*only receives' "$trunks" 'static-lsps: [{in: 16, trunk: sink}]'
	refused '2: .*no idle backup' "$trunks" 'static-lsps: [{in: 16, trunk: east, extra: true}]'
	refused "2: .*has no 'oam'" "$trunks" \
		"static-lsps: [{in: 16, $VIA, backup: {$VIA}, watch: east}]"
	refused "1: .*give no 'via'" "static-lsps: [{in: 16, trunk: east, $VIA}]"
	refused "1: .*'extra' needs 'trunk'" "static-lsps: [{in: 16, extra: true, $VIA}]"
	refused "1: .*'watch' needs" "static-lsps: [{in: 16, watch: east, $VIA}]"
	refused "1: .*either 'backup' or 'bypass'" \
		"static-lsps: [{in: 16, $VIA, backup: {$VIA}, bypass: {$VIA}}]"
}

test_pseudowire_keys()
{
	local pw='pseudowires: {pw0: {in: 16, out: 17'

	example pseudowires
	assert_match '"name":"pw0".*"control-word":true.*"attachment":"eth5.100".*"out":\[300\]' \
		"$(understood "$TMP/conf")"
	refused "1: pseudowires.pw0: 'out' is missing" 'pseudowires: {pw0: {in: 16}}'
	refused "1: pseudowires.trunk: unknown trunk 't'" "$pw, trunk: t}}"
	refused "1: .*either 'trunk' or 'transport'" "$pw, trunk: t, transport: {$VIA}}}"
	refused '1: pseudowires.pw0.vlan: 4095 is out of range' "$pw, vlan: 4095}}"
	refused '1: pseudowires.trunk: it only receives' "$pw, trunk: t}}" \
		'trunks: {t: {working: {in: 99}}}'
	refused '2: pseudowires.in: label 16 is taken already' "$pw}," 'pw1: {in: 16, out: 18}}'
	refused '1: .*range of ldp' "$pw}}" 'label-ranges: {ldp: {first: 16, last: 99}}'
}

test_anchors_merges_and_foreign_sections()
{
	write 'isis: {anything: [at, all]}' 'ports:' '  a: &a {capacity: 1G, colors: 3}' \
		'  b: {<<: *a, capacity: 2G}'
	assert_match '"name":"b","capacity":2000000000,.*"colors":\[3\]' \
		"$(understood "$TMP/conf")"
	refused "1: expected 'key: value'" '&loop {<<: *loop}'
}

test_errors_name_line_and_key()
{
	refused "3: ports.eth0: unknown key 'capcity'; did you mean 'capacity'" \
		'ports:' '  eth0:' '    capcity: 1M'
	refused "1: unknown key 'isys'; did you mean 'isis'" 'isys: {}'
	refused "3: ports: 'eth0' is given twice, first on line 2" \
		'ports:' '  eth0:' '  eth0:'
	refused "1: ports.a.capacity: '1MB' is not a rate" 'ports: {a: {capacity: 1MB}}'
	refused "1: ports: '../x' is not a device name" 'ports: {../x: }'
	refused "1: dataplane: .*did you mean 'kernel'" 'dataplane: kernal'
	refused '1: router-id: expected a value' 'router-id:'
	refused '2: .*not tabs' 'ports:' $'\teth0:'
	refused '1: .*xc2.xa0' $'a:\xc2\xa0b: c: d'
	refused '3: .*line 1 has a no-break space' $'a:\xc2\xa0b' '' 'c: d'
	refused '2: .*UTF-8' '{}' $'# caf\xe9 '
	refused '2: .*second document' '{}' '---' '{}'
	refused '1: nested more than' "isis: $(printf '[%.0s' {1..40})"
	refused ' the file is empty' ''
	refused '1: unknown key .\\x1b\[2J' '"\e[2J": 1'
}

test_lsps_are_checked()
{
	refused "3: static-lsps: 'in 16' is given twice, first on line 2" \
		'static-lsps:' '- {in: 16}' '- {in: 0x10}'
	refused '1: .*label 15 is reserved' 'static-lsps: [{in: 15}]'
	refused '1: static-lsps.in: 1048576 is out of range' 'static-lsps: [{in: 1048576}]'
	refused "1: .*either 'in' or 'prefix'" "static-lsps: [{$VIA}]"
	refused "1: .*'port' is missing" 'static-lsps: [{in: 16, via: 10.0.0.2}]'
	refused "1: .*'out' needs" 'static-lsps: [{in: 16, out: [17]}]'
	refused '1: .*implicit null' "static-lsps: [{in: 16, out: [3], $VIA}]"
	refused '1: .*more than 16' "static-lsps: [{in: 16, out: [$(seq -s, 20 36)], $VIA}]"
	refused '1: .*did you mean 10.0.0.0/8' "static-lsps: [{prefix: 10.0.0.1/8, $VIA}]"
	refused '1: .*range of ldp, on line 2' 'static-lsps: [{in: 16}]' \
		'label-ranges: {ldp: {first: 16, last: 99}}'
	refused '1: .*overlaps' \
		'label-ranges: {ldp: {first: 16, last: 99}, rsvp: {first: 99, last: 100}}'
}

test_reload_and_stop()
{
	start
	assert_fails 'another lsrd is running' lsrd -c "$TMP/conf" -r "$TMP"
	write 'dataplane: none' 'router-id: 10.255.0'
	assert_fails 'conf:2: router-id' tectl -r "$TMP" reload
	status_has '"router-id":"10.255.0.1".*"reload-error"'
	write 'dataplane: none' 'router-id: 10.255.0.2'
	kill -HUP "$lsrd"
	wait_for 30 status_has '"router-id":"10.255.0.2"'
	kill -9 "$lsrd"
	wait "$lsrd" 2>/dev/null || true
	assert_fails 'lsrd is not running' tectl -r "$TMP" reload
	start
	end_process "$lsrd"
	assert_fails 'no daemon is running' tectl -r "$TMP" reload
}

test_bad_clients_harm_nobody()
{
	start
	python3 - "$TMP/lsrd.sock" <<'EOF'
import select, socket, sys

def client(data):
    s = socket.socket(socket.AF_UNIX)
    s.connect(sys.argv[1])
    s.settimeout(30)
    s.sendall(data)
    return s

idle = [client(b'{"comm') for _ in range(80)]
client(b'{"command": "status"}\n').close()
assert b"expected" in client(b"[]\n").recv(999)
assert b"no command" in client(b'{"command": "x"}\n').recv(999)
assert b"longer than" in client(b"x" * 65536).recv(999)
assert b"result" in client(b'{"command": "status"}\n').recv(999)
assert select.select([idle[0]], [], [], 30)[0], "the oldest was not closed"
EOF
}

test_words()
{
	assert_match 'labels .*monitor' "$(tectl help)"
	assert_match 'show.*replace' "$(tectl label help)"
	assert_match 'members NUMBER.*weight NUMBER' "$(tectl g a help)"
	assert_match 'ttl uniform[|]pipe' "$(tectl add label 100 ttl help)"
	assert_match '^tectl .* [0-9]' "$(tectl --version)"
	assert_fails "did you mean 'labels'" tectl show lables
	assert_fails "in: 1048576 is out of range" tectl label add 1048576
	assert_fails "'out' needs a value" tectl label add 100 out
	assert_fails "'nexthop' is given twice" tectl label add 100 n 1 n 2
	assert_fails "'in' is missing" tectl label delete
	assert_fails "no device 'nonesuch'" tectl port add nonesuch
	assert_fails $'stdin:2: longer than.*\n.*stdin:3: unknown word .frob.;' \
		tectl -batch - < <(printf '\xef\xbb\xbf# x\r\n%070000d\nfrob\r' 0)
}

test_missing_module_is_named()
{
	[[ ! -d /sys/module/mpls_te ]] || skip "the module is loaded here"
	write '{}'
	assert_fails 'module is not loaded' tectl show labels
	assert_fails 'module is not loaded' lsrd -c "$TMP/conf" -r "$TMP"
}

run_tests "$@"
