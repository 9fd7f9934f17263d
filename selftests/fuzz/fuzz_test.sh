#!/bin/bash
# SPDX-License-Identifier: GPL-2.0-or-later
#
# Runs each NAME_fuzz.c of this folder briefly, from a fixed seed, with the
# dictionary NAME_fuzz.dict if there is one. TURNOUT_FUZZ_RUNS makes it longer.
#
# shellcheck source=selftests/lib.sh
. "${0%/*}/../lib.sh"

fuzz()
{
	local program=$TOP/build/selftests/fuzz/$1 options=()

	build_program "$program"
	[[ ! -e ${0%/*}/$1.dict ]] || options=(-dict="${0%/*}/$1.dict")
	"$program" -seed=1 -runs="${TURNOUT_FUZZ_RUNS-20000}" -max_len=2048 \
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
