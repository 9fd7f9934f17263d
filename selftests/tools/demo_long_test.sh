#!/bin/bash
# SPDX-License-Identifier: GPL-2.0-or-later
#
# "make demo" itself, on all of Abilene.

# shellcheck source=selftests/lib.sh
. "${0%/*}/../lib.sh"

test_the_demo_crosses_abilene_and_leaves_nothing()
{
	local said

	said=$(TELAB_DIR=$TMP make -sC "$TOP" demo)
	assert_match '11 routers, 14 links' "$said"
	assert_match 'Chicago +swap 7011 for 11011' "$said"
	assert_match 'internal +477 .*cutting.*internal +600 ' "$said"
	assert_match 'EF pings +0 of 20 lost' "$said"
	assert_match 'held.*to backup: .*outage: [0-9]+ ms.*has a backup again' "$said"
	assert_match 'MiB of TCP rode LSPs from Seattle to New York' "$said"
	assert_fails '' compgen -G "$TMP/*"
}

run_tests "$@"
