#!/bin/bash
# SPDX-License-Identifier: GPL-2.0-or-later
#
# Installs Turnout in a fresh Debian system, from the packages and from a clone of
# what is committed. A VM then boots each, and runs install/guest.sh.
#
# timeout: 7200

# shellcheck source=selftests/lib.sh
. "${0%/*}/../lib.sh"
# shellcheck source=selftests/install/root.sh
. "$TOP/selftests/install/root.sh"

((EUID == 0)) || skip "debootstrap needs root"
quietly "$TOP/scripts/deps" root
quietly make -C "$TOP" deb
BASE=$(mktemp -d)
defer rm -rf --one-file-system "$BASE"
chmod 755 "$BASE"
ROOT=$BASE bootstrap
ROOT=$BASE furnish

fresh_root()
{
	ROOT=$TMP/root
	cp -a "$BASE" "$ROOT"
}

runs_a_router()
{
	assert_match 'turnout/.*-cloud-amd64.*: installed' "$(inside dkms status)"
	assert_fails disabled inside systemctl is-enabled turnout.target
	sed 's/@US@/1/g; s/@THEM@/2/g' "$TOP/selftests/install/router.yaml" \
		>"$ROOT/etc/turnout/turnout.yaml"
	quietly inside systemctl enable turnout.target
	plant_tests
	boot "$TMP"
	tr -d '\r' <"$TMP/ktap"
	assert_eq "$(grep -c '^test_' "$TOP/selftests/install/guest.sh")" \
		"$(grep -c '^ok ' "$TMP/ktap")"
	assert_fails '' grep -E 'WARNING:|BUG:' "$TMP/console"
}

# The same files under a later version.
prepare_upgrade()
{
	local package

	mkdir "$ROOT/opt/upgrade"
	for package in turnout turnout-broker; do
		dpkg-deb -R "$TOP/build/deb/${package}_"*.deb "$TMP/$package"
		sed -Ei 's/^Version: .*/&+1/; s/(turnout \(= [^)]*)/\1+1/' \
			"$TMP/$package/DEBIAN/control"
		quietly dpkg-deb -Znone -b "$TMP/$package" "$ROOT/opt/upgrade"
	done
}

test_lintian_has_nothing_to_say()
{
	assert_eq '' "$(lintian --allow-root --fail-on error,warning \
		"$TOP"/build/deb/*.changes 2>&1)"
}

test_from_the_packages()
{
	fresh_root
	cp "$TOP"/build/deb/*.deb "$ROOT/opt"
	quietly inside sh -c 'apt-get -qy install --no-install-recommends /opt/*.deb'
	prepare_upgrade
	runs_a_router
	quietly inside apt-get -qy purge turnout turnout-dkms turnout-broker
	assert_eq '' "$(find "$ROOT"/{usr,etc/systemd,var/lib/dkms} \
		-name '*turnout*' -o -name 'mpls_te*')"
	test -e "$ROOT/etc/turnout/turnout.yaml"
}

test_from_a_clone()
{
	fresh_root
	git clone -q --bare "$TOP" "$ROOT/opt/turnout.git"
	apt_install git
	quietly inside git clone file:///opt/turnout.git /opt/clone
	quietly inside sh -c 'cd /opt/clone && scripts/deps build && make install DKMS=1'
	runs_a_router
}

run_tests "$@"
