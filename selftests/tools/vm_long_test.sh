#!/bin/bash
# SPDX-License-Identifier: GPL-2.0-or-later
#
# scripts/vm, on one boot: what passes between host and guest, and what fails.

# shellcheck source=selftests/lib.sh
. "${0%/*}/../lib.sh"

VM=$TOP/scripts/vm
NAME=vm-test-$$

inside()
{
	"$VM" --attach "$NAME" -- "$@"
}

test_streams_and_status_come_back()
{
	local status=0

	inside sh -c 'cat; echo to-stderr >&2; exit 42' \
		<<<to-stdout >"$TMP/out" 2>"$TMP/err" || status=$?
	assert_eq "42 to-stdout to-stderr" "$status $(<"$TMP/out") $(<"$TMP/err")"
}

test_arguments_and_our_variables_arrive_intact()
{
	local awkward=$'it\'s "$HOME" *\n\\'

	assert_eq "$awkward" "$(inside printf %s "$awkward")"
	assert_eq "$awkward" "$(TURNOUT_X=$awkward inside printenv TURNOUT_X)"
}

test_only_build_is_writable_and_it_is_never_stale()
{
	local file=build/$NAME

	defer rm -f "$TOP/$file"
	inside "echo guest >$file; cat $file"
	assert_eq guest "$(<"$TOP/$file")"
	echo host >"$TOP/$file"
	assert_eq host "$(inside cat "$file")"
	assert_fails Read-only inside touch "$NAME"
	inside touch "$TMP/scratch"
	[[ ! -e $TMP/scratch ]]
}

test_a_terminal_only_on_request()
{
	assert_match ^/dev/pts/ "$("$VM" --attach "$NAME" --tty -- tty)"
	assert_fails "not a tty" inside tty
}

gone()
{
	! inside pgrep -x "$1"
}

test_a_time_out_ends_the_command()
{
	assert_fails "timed out" "$VM" --attach "$NAME" --timeout 2 -- sleep 600
	wait_for 30 gone sleep
}

test_bad_usage()
{
	assert_fails "bad value" "$VM" --kernel 5.4 -- true
	assert_fails "bad value" "$VM" --stop ../x
	assert_fails "not running" "$VM" --attach "no-$NAME" -- true
	assert_fails "already running" "$VM" --start "$NAME" --no-module
}

test_a_kernel_warning_fails_the_command_and_the_vm()
{
	assert_fails "WARNING: planted" inside 'echo "<4>WARNING: planted" >/dev/kmsg'
	assert_fails "WARNING: planted" "$VM" --stop "$NAME"
	assert_fails "" "$VM" --running "$NAME"
}

defer rm -rf "$TOP/build/vm/$NAME"
defer eval "${VM@Q} --stop $NAME 2>/dev/null"
"$VM" --start "$NAME" --no-module || fail "the VM did not start"
run_tests "$@" </dev/null
