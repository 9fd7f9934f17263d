# SPDX-License-Identifier: GPL-2.0-or-later
# shellcheck shell=bash disable=SC2034
#
# Builds the network of ../tunnels.sh on the module, with traffic and cuts.

# shellcheck source=selftests/tunnels.sh
. "$TOP/selftests/tunnels.sh"

DATAPLANE=kernel
LDP='hold-time: 15s, recovery-time: 20s'
# What an emulator's two CPUs can keep up.
OAM=(ccm-interval 1s)
# Only a tunnel leads to this address of router 4.
FAR=(prefixes 198.51.100.0/24)

te_network
ip -n "${ns[4]}" address add 198.51.100.1/32 dev lo scope host
# The answers do not depend on any link that is cut.
wire 1 4
ip -n "${ns[1]}" address add 203.0.113.1/24 dev to4
ip -n "${ns[4]}" address add 203.0.113.4/24 dev to1

arrives()
{
	on 1 ping -qc1 -W2 -I 203.0.113.1 198.51.100.1 >/dev/null 2>&1
}

start_traffic()
{
	wait_for 20 arrives
	ip netns exec "${ns[1]}" ping -qi 0.05 -w 600 -I 203.0.113.1 198.51.100.1 >"$TMP/ping" &
	traffic=$!
	defer end_process "$traffic"
	nap 1
}

# The last request may still be under way.
assert_no_loss()
{
	nap 1
	kill -INT "$traffic"
	wait "$traffic" || true
	[[ $(<"$TMP/ping") =~ ([0-9]+)\ packets\ transmitted,\ ([0-9]+)\ received,\ [0-9] ]] ||
		fail "$(<"$TMP/ping")"
	((BASH_REMATCH[2] > 10 && BASH_REMATCH[1] - BASH_REMATCH[2] <= 1)) || fail "$(<"$TMP/ping")"
}

# link N up|down: the second link of the way through N.
link()
{
	ip -n "${ns[$1]}" link set dev to4 "$2"
}

# silence N add|delete: the same link keeps its carrier, and loses what 4 is sent.
silence()
{
	if [[ $2 == add ]]; then
		on 4 nft "add table netdev cut$1; add chain netdev cut$1 in { type filter hook ingress device to$1 priority 0; policy drop; }"
		defer eval "silence $1 delete 2>/dev/null"
	else
		on 4 nft "delete table netdev cut$1"
	fi
}

# unreserved N ADDRESS PRIORITY MBIT: what N knows of the link from that address.
unreserved()
{
	shows "$1" ted "any(.local == \"$2\" and .unreserved[$3] == $4 * 1000000)"
}
