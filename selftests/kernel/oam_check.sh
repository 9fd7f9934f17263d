#!/bin/bash
# SPDX-License-Identifier: GPL-2.0-or-later
#
# The OAM, PSC and pseudowire frames that the tests recorded, as tshark reads
# them.
#
# shellcheck source=selftests/lib.sh
. "${0%/*}/../lib.sh"

# fields CAPTURE FILTER FIELD...: each different line once.
fields()
{
	local names=("${@:3}")

	tshark -r "$TURNOUT_ARTIFACTS/$1.pcap" -d mpls.label==17,pwethcw -Y "$2" \
		-T fields -E separator=/s "${names[@]/#/-e}" 2>"$TMP/stderr" | LC_ALL=C sort -u
}

test_nothing_is_malformed()
{
	mergecap -w "$TURNOUT_ARTIFACTS/all.pcap" \
		"$TURNOUT_ARTIFACTS"/{ccm,loopback,loss,delay,psc,pseudowire}.pcap
	assert_eq '' "$(fields all '_ws.malformed || _ws.expert.severity >= warning' frame.number)"
	assert_eq $'1\n2\n3\n42\n43\n46\n47' "$(fields all cfm cfm.opcode)"
}

test_ccm()
{
	assert_eq '200,13 0x8902 5 2 8191 32 ICC001' "$(fields ccm 'cfm.flags.rdi == 1' \
		mpls.label pwach.channel_type cfm.md.level cfm.flags.interval \
		cfm.ccm.ma.ep.id cfm.maid.ma.name.{format,string})"
}

test_on_demand()
{
	assert_eq $'2 77 34,3,0\n3 77 33,3,0' \
		"$(fields loopback cfm cfm.opcode cfm.lb.transaction.id cfm.tlv.type)"
	assert_eq '00000009 00000003 00000005' \
		"$(fields loss 'cfm.opcode == 42' cfm.lmm.lmr.{txfcf,rxfcf,txfcb})"
}

test_psc()
{
	assert_eq "$(printf '1 2 %s\n' '0 0 0' '0 0 1' '1 0 1' '10 0 0' '10 0 1' '10 1 0' \
		'10 1 1' '12 1 1' '14 0 0' '4 0 1' '5 1 1')" \
		"$(fields psc mpls_psc mpls_psc.{ver,pt,req,fpath,dpath})"
}

test_pseudowire()
{
	assert_eq '200,17 10.0.0.2' "$(fields pseudowire 'pwethcw && udp' mpls.label ip.src)"
}

run_tests "$@"
