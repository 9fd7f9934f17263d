# SPDX-License-Identifier: GPL-2.0-or-later
# shellcheck shell=bash
#
# A fresh Debian system in the directory $ROOT, and a VM that boots it. Source
# this after lib.sh.

MIRROR=${TURNOUT_MIRROR:-http://deb.debian.org/debian}

# quietly COMMAND...: show what it printed only if it fails.
quietly()
{
	local said

	said=$("$@" 2>&1) || fail "failed: $*"$'\n'"$(tail -n 40 <<<"$said")"
}

# The mounts and any stray process end with the command.
inside()
{
	# shellcheck disable=SC2016
	unshare --mount --pid --fork --kill-child --mount-proc="$ROOT/proc" \
		sh -c 'mount --rbind /dev "$0/dev" && exec chroot "$0" "$@"' "$ROOT" \
		env -i HOME=/root PATH=/usr/local/sbin:/usr/sbin:/usr/bin \
		DEBIAN_FRONTEND=noninteractive "$@"
}

apt_install()
{
	quietly inside apt-get -qy --no-install-recommends install "$@"
}

bootstrap()
{
	quietly debootstrap --variant=minbase bookworm "$ROOT" "$MIRROR"
	printf '#!/bin/sh\nexit 101\n' >"$ROOT/usr/sbin/policy-rc.d"
	chmod +x "$ROOT/usr/sbin/policy-rc.d"
	echo force-unsafe-io >"$ROOT/etc/dpkg/dpkg.cfg.d/scratch"
	echo router >"$ROOT/etc/hostname"
	printf '127.0.0.1 localhost router\n' >"$ROOT/etc/hosts"
	quietly inside apt-get update
}

# What a router has before Turnout comes. The cloud kernel is the smallest.
furnish()
{
	apt_install systemd-sysv udev kmod iproute2 ethtool iputils-ping frr lldpd \
		linux-{image,headers}-cloud-amd64
}

# Has guest.sh run once the system is up, with its output on the second serial port.
plant_tests()
{
	local to=$ROOT/opt/turnout headers=("$ROOT"/usr/src/linux-headers-*-amd64)

	mkdir -p "$to/selftests"
	cp -r "$TOP/include" "$to"
	cp -r "$TOP"/selftests/{lib.sh,install} "$to/selftests"
	quietly inside make -C "${headers[0]#"$ROOT"}" M=/opt/turnout/selftests/install/old
	cat >"$ROOT/etc/systemd/system/selftests.service" <<-END
	[Unit]
	After=multi-user.target
	SuccessAction=poweroff-force
	FailureAction=poweroff-force
	[Service]
	ExecStart=bash /opt/turnout/selftests/install/guest.sh
	StandardOutput=file:/dev/ttyS1
	END
}

# boot DIRECTORY: leaves the files "ktap" and "console" there.
boot()
{
	local cpu=(-cpu "qemu64,+ssse3,+sse4.1,+sse4.2,+popcnt,+rdrand")

	[[ ! -w /dev/kvm ]] || ! grep -qwE 'vmx|svm' /proc/cpuinfo || cpu=(-accel kvm)
	rm -f "$ROOT/usr/sbin/policy-rc.d" "$1/disk"
	quietly mkfs.ext4 -d "$ROOT" "$1/disk" 6G
	timeout 3000 "$("$TOP/scripts/qemu")" "${cpu[@]}" -smp 2 -m 1G -nodefaults \
		-display none -no-reboot -drive "file=$1/disk,format=raw,if=virtio,cache=unsafe" \
		-serial "file:$1/console" -serial "file:$1/ktap" \
		-kernel "$ROOT/vmlinuz" -initrd "$ROOT/initrd.img" \
		-append "root=/dev/vda rw console=ttyS0 panic=-1 oops=panic mitigations=off
			 no_timer_check cryptomgr.notests systemd.show_status=0 systemd.mask=getty.target
			 systemd.default_timeout_start_sec=600 systemd.wants=selftests.service"
}
