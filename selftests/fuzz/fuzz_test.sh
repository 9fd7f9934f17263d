#!/bin/bash
# SPDX-License-Identifier: GPL-2.0-or-later
#
# Runs each NAME_fuzz.c of this folder briefly, from a fixed seed, with the
# dictionary NAME_fuzz.dict if there is one. TURNOUT_FUZZ_SECONDS gives each
# so long instead.
#
# shellcheck source=selftests/lib.sh
. "${0%/*}/../lib.sh"

# An input of these goes through whole routers, so they get fewer.
declare -A runs=([broker_fuzz]=500 [isisd_fuzz]=3000 [ldpd_fuzz]=4000 [lsrd_fuzz]=600 [rsvpd_fuzz]=600)

fuzz()
{
	local program=$TOP/build/selftests/fuzz/$1 options=(-runs="${runs[$1]-10000}")

	build_program "$program"
	[[ ! ${TURNOUT_FUZZ_SECONDS-} ]] || options=(-max_total_time="$TURNOUT_FUZZ_SECONDS")
	[[ ! -e ${0%/*}/$1.dict ]] || options+=(-dict="${0%/*}/$1.dict")
	"$program" -seed="${TURNOUT_SEED-1}" -max_len=2048 -timeout=60 -close_fd_mask=3 \
		-verbosity=0 -print_funcs=0 \
		-artifact_prefix="${TURNOUT_ARTIFACTS-$TMP}/$1-" "${options[@]}" 2>&1 |
		sed '/^#* Recommended dictionary/,/^#* End of/d'
}

cases=()
for source in "${0%/*}"/*_fuzz.c; do
	name=${source##*/}
	name=${name%.c}
	eval "test_$name() { fuzz $name; }"
	cases+=("test_$name")
done
run_tests "${@:-${cases[@]}}"
