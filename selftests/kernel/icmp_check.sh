#!/bin/bash
# SPDX-License-Identifier: GPL-2.0-or-later
#
# The ICMP errors that icmp_test.c recorded, as tshark reads them. A checksum
# status of 1 is "good".
#
# shellcheck source=selftests/lib.sh
. "${0%/*}/../lib.sh"

# fields CAPTURE FILTER FIELD...
fields()
{
	local names=("${@:3}")

	# By default it looks for no extension behind a quote that was cut short.
	tshark -r "$TURNOUT_ARTIFACTS/$1.pcap" -o icmp.favor_icmp_mpls:TRUE \
		-Y "($2) && !_ws.malformed" -T fields \
		-E separator=/s "${names[@]/#/-e}" 2>"$TMP/stderr"
}

test_time_exceeded_carries_the_label_stack()
{
	local stack=(icmp.ext.checksum.status icmp.mpls.{label,exp,s,ttl})
	local wanted=$'200 1 1 100 5 1 1\n200,777 1 1 100,777 0,3 0,1 0,9'

	assert_eq "$wanted" "$(fields time-exceeded 'icmp.type == 11' \
		mpls.label icmp.checksum.status "${stack[@]}")"
	assert_eq "$wanted" "$(fields time-exceeded 'icmpv6.type == 3' \
		mpls.label icmpv6.checksum.status "${stack[@]}")"
}

test_too_big_carries_the_mtu()
{
	assert_eq '1492 1' "$(fields too-big 'icmp.type == 3 && icmp.code == 4' \
		icmp.mtu icmp.checksum.status)"
	assert_eq '1492 1' "$(fields too-big 'icmpv6.type == 2' \
		icmpv6.mtu icmpv6.checksum.status)"
}

run_tests "$@"
