# SPDX-License-Identifier: GPL-2.0-or-later
# shellcheck shell=bash
#
# For tests written in bash. Source this, define functions named test_*, and
# end with run_tests. Each function is one case: it runs in a subshell under
# "set -e" with an empty directory $TMP, and any command that fails fails it.
#
# Nothing here starts a process that a builtin can spare, since many of these
# tests run in an emulator.

set -u -o pipefail

TOP=$(cd "${BASH_SOURCE[0]%/*}/.." && pwd -P)
[[ $PATH == *"$TOP/build/"* ]] || PATH=$TOP/build/bin:$PATH:/usr/sbin:/sbin

readonly KSFT_SKIP=4
deferred=()

fail()
{
	echo "$*" >&2
	exit 1
}

# skip REASON: end the case, or outside one the whole file, without a verdict.
skip()
{
	if [[ -v case_name ]]; then
		echo "$*" >"$TMP.skip"
	else
		echo "1..0 # SKIP $*"
	fi
	exit "$KSFT_SKIP"
}

need_corpus()
{
	[[ -d ${TURNOUT_CORPUS-} ]] || skip "TURNOUT_CORPUS is not set"
}

# build_program PATH: one of build/selftests/ that the runner does not build.
build_program()
{
	flock "$TOP/selftests/Makefile" make -sC "$TOP/selftests" "$1" >/dev/null
}

# assert_eq EXPECTED ACTUAL
assert_eq()
{
	[[ $1 == "$2" ]] || fail "line ${BASH_LINENO[0]}: expected '$1', got '$2'"
}

# assert_match REGEX TEXT
assert_match()
{
	[[ $2 =~ $1 ]] || fail "line ${BASH_LINENO[0]}: no /$1/ in '$2'"
}

# assert_fails REGEX COMMAND...: it fails, and says something like REGEX.
assert_fails()
{
	local said where="line ${BASH_LINENO[0]}"

	! said=$("${@:2}" 2>&1) || fail "$where: succeeded: ${*:2}"
	[[ $said =~ $1 ]] || fail "$where: no /$1/ in '$said'"
}

# defer COMMAND...: run it when the case (or file) ends, latest first.
defer()
{
	deferred=("${*@Q}" "${deferred[@]}")
}

run_deferred()
{
	local command

	set +e
	trap - ERR
	for command in "${deferred[@]}"; do
		eval "$command"
	done
	# A deferred check sets this, since its status is not looked at.
	[[ ! ${failed_late-} ]] || exit 1
}

# nap SECONDS: sleep, by reading a pipe that nobody writes to.
nap()
{
	[[ -v nap_fd ]] || exec {nap_fd}<> <(:)
	read -rt "$1" -u "$nap_fd" || true
}

# wait_for SECONDS COMMAND...: poll until it succeeds, or fail.
wait_for()
{
	local deadline=$((SECONDS + $1 * ${TURNOUT_SLOWDOWN:-1}))

	until "${@:2}"; do
		((SECONDS <= deadline)) ||
			fail "line ${BASH_LINENO[0]}: still false after $1 s: ${*:2}"
		nap 0.05
	done
}

end_process()
{
	kill "$1" 2>/dev/null && wait "$1"
}

# spawn COMMAND...: run it in the background, as $!, until the case ends.
spawn()
{
	"$@" &
	defer end_process $!
}

# setup_ns VARIABLE...: a namespace with lo up for each, until the case ends.
setup_ns()
{
	local __variable __add='' __delete=''

	((EUID == 0)) || skip "network namespaces need root"
	for __variable; do
		printf -v "$__variable" %s "${__variable,,}-$BASHPID-$RANDOM"
		__add+="netns add ${!__variable}"$'\n'
		__delete+="netns delete ${!__variable}"$'\n'
	done
	defer eval "ip -force -batch - <<<${__delete@Q} 2>/dev/null"
	ip -batch - <<<"$__add"
	for __variable; do
		ip -n "${!__variable}" link set dev lo up
	done
}

run_case()
{
	local case_name=$1

	deferred=()
	trap run_deferred EXIT
	trap 'echo "line $LINENO: status $? from: $BASH_COMMAND" >&2' ERR
	set -eE
	"$case_name"
}

# The test_* functions, in the order of the file; test_long_* only in a full run.
list_cases()
{
	local line

	while read -r line; do
		[[ $line != test_long_* || ${TURNOUT_FULL-} ]] || continue
		[[ ! $line =~ ^(test_[[:alnum:]_]+)\(\) ]] || echo "${BASH_REMATCH[1]}"
	done <"$0"
}

# run_tests [CASE...]: run those functions, or all, and print KTAP. Cases that
# mostly wait can run PARALLEL at a time.
run_tests()
{
	local cases=("$@") scratch number=0 failed=0 name status line pids=()

	(($#)) || mapfile -t cases < <(list_cases)
	scratch=$(mktemp -d)
	defer rm -rf "$scratch"
	(cd "$scratch" && mkdir "${cases[@]}")
	printf 'KTAP version 1\n1..%d\n' "${#cases[@]}"
	set +e
	for name in "${cases[@]}"; do
		while ((${PARALLEL-0} && ${#pids[@]} < ${#cases[@]} &&
			${#pids[@]} < number + ${PARALLEL-0})); do
			TMP=$scratch/${cases[${#pids[@]}]}
			run_case "${TMP##*/}" >"$TMP.log" 2>&1 &
			pids+=($!)
		done
		TMP=$scratch/$name
		if ((${PARALLEL-0})); then
			wait "${pids[number]}"
		else
			# Not in a condition, where bash would ignore "set -e".
			(run_case "$name") >"$TMP.log" 2>&1
		fi
		status=$?
		while IFS= read -r line || [[ $line ]]; do
			echo "# $line"
		done <"$TMP.log"
		line="ok $((++number)) ${name#test_}"
		if ((status == 0)); then
			echo "$line"
		elif [[ $status == "$KSFT_SKIP" && -e $TMP.skip ]]; then
			echo "$line # SKIP $(<"$TMP.skip")"
		else
			echo "not $line"
			failed=1
		fi
	done
	exit "$failed"
}

trap run_deferred EXIT
