#!/bin/bash
# SPDX-License-Identifier: GPL-2.0-or-later
#
# Trunks, local repair and pseudowires, from turnout.yaml through lsrd and tectl.
# Each case starts its own daemons, which take over what the last one left.
#
#   192.0.2.1  A  am ---- ma  M  mb ---- bm  B  192.0.2.2, 192.0.2.3
#              ab ------------------------- ba
#
# A stalled emulator can fake a loss of continuity at 100ms. So only cases that
# wait for one use that interval, and their trunks soon revert.
#
# shellcheck source=selftests/lib.sh
. "${0%/*}/../lib.sh"

AM='via: 10.0.1.2, port: am' MA='via: 10.0.1.1, port: ma'
MB='via: 10.0.2.2, port: mb' BM='via: 10.0.2.1, port: bm'
AB='via: 10.0.3.2, port: ab' BA='via: 10.0.3.1, port: ba'
TO_A='prefix: 192.0.2.1/32' TO_B='prefix: 192.0.2.2/32'
SWAPS="{in: 101, out: [102], $MB}, {in: 201, out: [202], $MA}"
declare -A PORTS=([A]='am: , ab: ' [M]='ma: , mb: ' [B]='bm: , ba: ') lsrd
A='' M='' B=''

# on ROUTER COMMAND...: cheaper than "ip netns exec", which mounts.
on()
{
	nsenter --net="/run/netns/${!1}" "${@:2}"
}

# te ROUTER WORD...
te()
{
	on "$1" tectl -r "$TMP/$1" "${@:2}"
}

# shows ROUTER REGEX WORD...
shows()
{
	[[ $(te "$1" show "${@:3}") =~ $2 ]]
}

# write ROUTER LINE...
write()
{
	printf '%s\n' "ports: {${PORTS[$1]}}" "${@:2}" >"$TMP/$1.yaml"
}

logged()
{
	[[ $(<"$TMP/$1.log") =~ $2 ]]
}

start()
{
	local router

	for router; do
		: >"$TMP/$router.log"
		spawn nsenter --net="/run/netns/${!router}" lsrd -c "$TMP/$router.yaml" \
			-r "$TMP/$router" 2>>"$TMP/$router.log"
		lsrd[$router]=$!
	done
	for router; do
		wait_for 30 started "$router"
	done
}

started()
{
	logged "$1" started && return
	[[ -d /proc/${lsrd[$1]} ]] || fail "$(<"$TMP/$1.log")"
	return 1
}

reload()
{
	: >"$TMP/$1.log"
	tectl -r "$TMP/$1" reload
}

reload_changes_nothing()
{
	reload "$1"
	assert_match ' 0 changes' "$(<"$TMP/$1.log")"
}

# reaches [ADDRESS]
reaches()
{
	on A ping -qc1 -i0.2 -w20 -I 192.0.2.1 "${1:-192.0.2.2}" >/dev/null
}

# The first packet must arrive, and only once.
loses_nothing()
{
	assert_match ' 1 received, 0% ' \
		"$(on A ping -qc1 -W20 -I 192.0.2.1 192.0.2.2)"
}

# oam MEG MEP INTERVAL: nothing without an interval.
oam()
{
	echo "${3:+, oam: {meg-id: $1, mep-id: $2, remote-mep-id: $((3 - $2)), interval: $3\}}"
}

# trunk NAME INTERVAL KEYS [KEYS_OF_A [LSPS_OF_A]]: over M, or else straight.
trunk()
{
	write A "static-lsps: [{$TO_B, trunk: $1}, ${5-}]" "trunks: {$1: {$3, ${4:+$4,}" \
		"  working: {out: [101], $AM, in: 202 $(oam W 1 "$2")}," \
		"  backup: {out: [103], $AB, in: 203 $(oam B 1 "$2")}}}"
	write M "static-lsps: [$SWAPS]"
	write B "static-lsps: [{$TO_A, trunk: $1}]" "trunks: {$1: {$3," \
		"  working: {out: [201], $BM, in: 102 $(oam W 2 "$2")}," \
		"  backup: {out: [203], $BA, in: 103 $(oam B 2 "$2")}}}"
}

is_whole()
{
	shows "$1" ' ok +[0-9]+ ok +working ' protection
}

# Both ends stay up, and hear nothing.
cut_silently()
{
	local end

	for end in "$M mb" "$B bm"; do
		printf '%s\n' "qdisc add dev ${end#* } ingress" \
			"filter add dev ${end#* } ingress u32 match u32 0 0 action drop" |
			tc -n "${end% *}" -batch -
	done
	defer eval 'mend 2>/dev/null'
}

mend()
{
	tc -n "$M" qdisc delete dev mb ingress &&
		tc -n "$B" qdisc delete dev bm ingress
}

# take_down ROUTER DEVICE
take_down()
{
	ip -n "${!1}" link set dev "$2" down
	defer ip -n "${!1}" link set dev "$2" up
}

# join ROUTER DEVICE ROUTER DEVICE NETWORK
join()
{
	printf '%s\n' "link add name $2 up type veth peer name $4 netns ${!3}" \
		"address add 10.0.$5.1/24 dev $2" | ip -n "${!1}" -batch -
	printf '%s\n' "link set dev $4 up" "address add 10.0.$5.2/24 dev $4" |
		ip -n "${!3}" -batch -
}

test_one_to_one_switches_without_lsrd_and_is_adopted()
{
	trunk east 100ms 'wait-to-restore: 200ms'
	start A M B
	wait_for 30 shows A $'east/w .* up\n|east/w .* up$' meps
	wait_for 30 is_whole A
	reaches
	kill -9 "${lsrd[A]}" "${lsrd[B]}"
	wait "${lsrd[A]}" "${lsrd[B]}" 2>/dev/null || true
	cut_silently
	# Either end may notice first.
	wait_for 30 shows A 'east +static +1:1 +[0-9]+ failed .* backup .*to backup: (oam|remote)' protection
	reaches
	shows A 'east/w +static +W +1 +2 +100ms .* loc' meps

	start A
	assert_match ' 0 changes' "$(<"$TMP/A.log")"
	assert_match '"name":"east".*"active":"backup".*"cause":"(oam|remote)"' "$(te A -j show protection)"
	reload_changes_nothing A
	mend
	wait_for 30 is_whole A
	reaches
}

test_orders_and_measurements_by_name()
{
	local said

	trunk named 1s 'scheme: "1:1"' '' '{prefix: 192.0.2.3/32, trunk: named, extra: true}'
	start A M B
	wait_for 30 te A mep loopback named/w count 1 timeout 200ms &>/dev/null
	said=$(te A -batch - <<-END
	mep loopback named/w count 2 interval 1ms timeout 20s size 1000
	mep delay named/b count 1 timeout 20s
	mep loss named/w count 1 interval 1ms timeout 20s
	END
	)
	assert_match '^1: .*s there and back.2: .*back.1: .*back.1: lost 0 of 0 packets' "$said"
	said=$(printf 'mep %s named/w count 1 interval 1ms timeout 20s\n' loopback delay loss |
		te A -j -batch -)
	assert_match '("answered":true,"delay":[1-9].*){2}"far-end-lost":0,' "$said"
	assert_match '"name":"named/w".*"meg-id":"W"' "$(te A -j show mep named/w)"
	shows A $'\n202 +static .* local +mep' labels
	assert_fails "did you mean 'named/w'" te A mep delay name/w
	assert_fails "'mep' is missing" te A mep delay
	assert_fails "did you mean 'named'" te A protection force name

	wait_for 30 is_whole A
	reaches 192.0.2.3
	te A protection force named
	wait_for 30 shows B 'ok +backup ' protection named
	loses_nothing
	assert_fails '' on A ping -qc1 -W0.1 -I 192.0.2.1 192.0.2.3
	shows A 'displaced +1' drops
	assert_fails 'tectl: .' te A protection manual named
	reload_changes_nothing A
	said=$(printf 'protection %s named\nshow protection\n' lockout clear manual \
		fail-backup mend-backup fail-working mend-working clear | te A -batch -)
	assert_match $'locked out +[0-9]+ +[0-9]+ +[^\n]* to working: command\n +[^\n]* to backup: command\n' "$said"
	assert_match "$(printf '%s .*' 'ok +working' 'ok +working' 'ok +backup' \
		'failed +working' 'ok +working' 'failed +[0-9]+ ok +backup' \
		'ok +backup +waiting to restore')" "$said"
	wait_for 30 is_whole A

	take_down M mb
	assert_fails '1: no answer.*did not answer' te A mep loss named/w count 1 timeout 10ms
	assert_fails '"answered":false' te A -j mep delay named/w count 1 timeout 10ms
}

# The first packets may find only one of the paths ready.
arrives_twice()
{
	reaches && shows B 'duplicate +[1-9]' drops
}

test_one_plus_one()
{
	trunk 2nd '' 'scheme: 1+1'
	start A M B
	wait_for 30 arrives_twice
	shows A '2nd +static +1\+1 ' protection 2nd
	reload_changes_nothing A
	take_down M mb
	loses_nothing
}

test_turn_back_saves_the_packet_that_finds_the_cut()
{
	trunk back '' 'scheme: turn-back' 'returned: 300'
	write M "static-lsps: [{in: 101, out: [102], $MB, backup: {out: [300], $MA}}," \
		"{in: 201, out: [202], $MA}]"
	start A M B
	reaches
	reload_changes_nothing A
	reload_changes_nothing M
	take_down M mb
	wait_for 30 shows B ' backup ' protection
	loses_nothing
	shows A 'turn-back .* backup .*to backup: returned' protection
	shows A $'\n300 +static +1 ' labels
}

test_watch_finds_a_silent_cut()
{
	trunk watched '' 'scheme: turn-back' 'returned: 300'
	write M "trunks: {link: {working: {out: [400], $MB, in: 401 $(oam L 1 100ms)}}}" \
		"static-lsps: [{in: 101, out: [102], $MB, backup: {out: [300], $MA}, watch: link}]"
	write B "static-lsps: [{$TO_A, $BA}]" 'trunks:' \
		"  link: {working: {out: [401], $BM, in: 400 $(oam L 2 100ms)}}" \
		'  watched: {scheme: turn-back, working: {in: 102}, backup: {in: 103}}'
	start A M B
	wait_for 30 shows M 'link/w .* up' meps
	wait_for 30 is_whole M
	reaches
	cut_silently
	wait_for 30 shows M ' failed .* backup .*to backup: oam' protection
	reaches
	shows A 'to backup: returned' protection
}

test_bypass()
{
	write A "static-lsps: [{$TO_B, out: [500], $AB, bypass: {out: [101], $AM}}," \
		"{in: 50, out: [500], $AB, bypass: {out: [101], $AM}}]"
	write M "static-lsps: [{in: 101, $MB}]"
	write B "static-lsps: [{in: 500}, {$TO_A, out: [], $BM}]"
	start A M B
	ip -n "$M" route add 192.0.2.1 via 10.0.1.1
	defer ip -n "$M" route delete 192.0.2.1
	reaches
	assert_match '^\[[^[]*"active":"working"[^[]*(\[\])?[^[]*\]$' "$(te A -j show protection)"
	reload_changes_nothing A
	take_down B ba
	reaches
	shows A 'to backup: carrier' protection
	shows A $'\n50 +static .* 101/500 +am ' labels
	shows M $'\n101 +static +[1-9]' labels
}

test_working_device_is_deleted_and_returns()
{
	trunk gone 1s 'wait-to-restore: 100ms'
	start A M B
	wait_for 30 is_whole A
	ip -n "$A" link delete dev am
	defer eval "ip -n $A link show dev am &>/dev/null || join A am M ma 1"
	wait_for 30 logged A 'no device am'
	wait_for 30 shows A 'gone .* failed .* backup ' protection
	reaches
	reload_changes_nothing A
	join A am M ma 1
	wait_for 30 is_whole A
	reaches
}

test_pseudowires()
{
	trunk wire '' 'scheme: local'
	ip -n "$A" link add name edge up type veth peer name host
	defer ip -n "$A" link delete dev edge
	printf '%s\n' 'pseudowires:' \
		'  pw0: {in: 16, out: 17, trunk: wire, control-word: true}' \
		"  pw1: {in: 18, out: 19, transport: {$AB}, attachment: edge}" \
		'  pw2: {in: 20, out: 21, transport: {via: 10.9.0.1, port: absent}}' >>"$TMP/A.yaml"
	printf '%s\n' 'pseudowires:' \
		'  pw0: {in: 17, out: 16, trunk: wire, control-word: true}' \
		"  pw1: {in: 19, out: 18, transport: {out: [0], $BA}}" >>"$TMP/B.yaml"
	start A M B
	printf '%s\n' 'address add 10.1.0.1/24 dev pw0' 'address add 10.1.1.1/24 dev host' \
		'link set dev host up' | ip -n "$A" -batch -
	printf 'address add 10.1.%d.2/24 dev pw%d\n' 0 0 1 1 | ip -n "$B" -batch -
	on A ping -qc1 -w20 10.1.0.2 >/dev/null
	on A ping -qc1 -w20 10.1.1.2 >/dev/null
	shows A 'pw0 +static +17 .* [1-9][0-9]* +[1-9][0-9]* +up, control-word' pseudowire pw0
	shows A 'down: no transport LSP' pseudowire pw2
	assert_match '"no-transport"' "$(te A -j show pseudowire pw2)"
	shows A $'\n16 +static +[1-9][^\n]* pseudowire' labels
	reload_changes_nothing A

	write A
	reload A
	assert_match '"nexthops":0,"labels":0' "$(te A -j show summary)"
	assert_fails 'does not exist' ip -n "$A" link show dev pw0
}

setup_ns A M B
join A am M ma 1
join M mb B bm 2
join A ab B ba 3
ip -n "$A" address add 192.0.2.1/32 dev lo
printf 'address add 192.0.2.%d/32 dev lo\n' 2 3 | ip -n "$B" -batch -

run_tests "$@"
