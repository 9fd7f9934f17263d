#!/bin/bash
# SPDX-License-Identifier: GPL-2.0-or-later
#
# The largest map of the Topology Zoo, in one process; see sim/trial.h.
#
# shellcheck source=selftests/lib.sh
. "${0%/*}/../lib.sh"

test_kdl_converges_to_the_shortest_paths()
{
	local program=$TOP/build/selftests/bench/isisd_trial

	need_corpus
	build_program "$program"
	"$program" Kdl | tee "$TMP/said"
	assert_eq '754 routers, 899 links' "$(<"$TMP/said")"
}

run_tests "$@"
