# SPDX-License-Identifier: GPL-2.0-or-later
# shellcheck shell=bash disable=SC2034
#
# Builds the network of ../tunnels.sh on the module, with traffic and cuts.

# shellcheck source=selftests/tunnels.sh
. "$TOP/selftests/tunnels.sh"

DATAPLANE=kernel
LDP='hold-time: 15s, recovery-time: 20s'
# A tear that a silent link loses leaves state behind for five times this.
RSVP='refresh-interval: 6s'
# What an emulator's two CPUs can keep up.
OAM=(ccm-interval 1s)
# Only a tunnel leads to this address of router 4.
FAR=(prefixes 198.51.100.0/24)

te_network
far_host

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
