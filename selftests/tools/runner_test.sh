#!/bin/bash
# SPDX-License-Identifier: GPL-2.0-or-later
#
# The runner, lib.sh and ktap.py must never take a broken test for a good one.

# shellcheck source=selftests/lib.sh
. "${0%/*}/../lib.sh"

# counts FILE SUMMARY [OPTION...]: run the test on stdin, and check the score.
counts()
{
	local said status=0

	mkdir -p "$TMP/sample"
	cat >"$TMP/sample/$1"
	said=$("$TOP/selftests/run" "${@:3}" "$TMP/sample/$1") || status=$?
	assert_eq "$2" "${said##*$'\n'}"
	if [[ $2 == *" 0 failed"* ]]; then
		assert_eq 0 "$status"
	else
		assert_eq 1 "$status"
	fi
}

test_a_skip_is_not_a_pass()
{
	counts a.sh "1 passed, 0 failed, 1 skipped" \
		<<<'printf "1..2\nok 1 a\nok 2 b # SKIP why\n"'
}

test_a_missing_plan_fails()
{
	counts a.sh "1 passed, 1 failed, 0 skipped" <<<'echo ok 1 a'
}

test_stopping_early_fails()
{
	counts a.sh "1 passed, 1 failed, 0 skipped" <<<'printf "1..2\nok 1 a\n"'
}

test_a_crash_after_the_last_case_fails()
{
	counts a.sh "1 passed, 1 failed, 0 skipped" \
		<<<'printf "1..1\nok 1 a\n"; kill -KILL $$'
}

test_a_hang_fails()
{
	counts a.sh "0 passed, 1 failed, 0 skipped" --timeout 1 \
		<<<'echo 1..1; sleep 100'
}

test_shell_cases_fail_and_clean_up()
{
	counts a.sh "1 passed, 6 failed, 1 skipped" <<-END
	. "$TOP/selftests/lib.sh"
	note() { echo -n "\$1" >>"$TMP/order"; }
	$(printf 'test_%s() { %s; }\n' \
		good 'assert_eq 1 1; assert_match ^a ab; assert_fails "" false' \
		command 'defer note 1; defer note 2; false; true' \
		status_of_a_skip '(exit 4)' \
		equal 'assert_eq 1 2' \
		match 'assert_match ^b ab' \
		fails 'assert_fails "" true' \
		wait 'wait_for 0 false' \
		skip 'skip why')
	run_tests
	END
	assert_eq 21 "$(<"$TMP/order")"
}

test_only_a_full_run_has_the_long_cases()
{
	local file

	unset TURNOUT_FULL
	printf -v file '%s\n' ". ${TOP@Q}/selftests/lib.sh" \
		'test_a() { :; }' 'test_long_b() { :; }' run_tests
	counts a.sh "1 passed, 0 failed, 0 skipped" <<<"$file"
	counts a.sh "2 passed, 0 failed, 0 skipped" --full <<<"$file"
}

test_python_cases()
{
	counts a.py "1 passed, 3 failed, 1 skipped" <<-END
	from unittest import TestCase
	class A(TestCase):
	    def test_good(self): pass
	    def test_bad(self): self.assertEqual(1, 2)
	    def test_skip(self): self.skipTest("why")
	    def test_part(self):
	        with self.subTest(): self.fail()
	class B(TestCase):
	    @classmethod
	    def setUpClass(cls): raise OSError
	    def test_never(self): pass
	END
}

test_namespaces_and_processes_end_with_their_case()
{
	local left ns pid

	left=$(
		deferred=()
		setup_ns ns
		assert_match UP "$(ip -n "$ns" link show dev lo)"
		spawn sleep 100 >/dev/null
		echo "$ns $!"
		run_deferred
		true
	)
	read -r ns pid <<<"$left"
	[[ $pid && ! -e /run/netns/$ns && ! -e /proc/$pid ]]
}

run_tests "$@"
