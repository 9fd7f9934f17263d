# SPDX-License-Identifier: GPL-2.0-or-later
#
# How C for userspace is compiled, for usr/Makefile and for whatever else links
# against its archives. Needs TOP, the root of the tree.

BUILD ?= $(TOP)/build

USR_PACKAGES := libmnl libevent_core yaml-0.1 jansson libcrypto libbpf \
	libssl sqlite3 lldpctl netsnmp
USR_CPPFLAGS := -D_GNU_SOURCE \
	-I$(TOP)/usr -I$(BUILD)/include -I$(TOP)/include/uapi \
	-I$(TOP)/include -isystem $(BUILD)/ebpf
USR_LDLIBS = -levent_extra -levent_openssl $(shell pkg-config --libs $(USR_PACKAGES)) -lm

USR_WARNINGS := -Wall -Wextra -Werror -Wno-unused-parameter -Wshadow -Wundef \
	-Wformat=2 -Wstrict-prototypes -Wmissing-prototypes -Wvla \
	-Wwrite-strings -Wimplicit-fallthrough -Wno-missing-field-initializers
USR_CFLAGS := -std=gnu11 -g $(USR_WARNINGS)

USR_HARDEN := -O2 -U_FORTIFY_SOURCE -D_FORTIFY_SOURCE=2 -fPIE \
	-fstack-protector-strong -fstack-clash-protection
USR_LDFLAGS := -pie -Wl,-z,relro,-z,now,--as-needed
# Optimising what the sanitisers have instrumented takes longer than it saves.
USR_SANITIZE := -Og -Wno-maybe-uninitialized -fPIE -fsanitize=address,undefined \
	-fno-sanitize-recover=all -fno-omit-frame-pointer

FUZZ_CC ?= clang
# Warnings are for gcc to give.
USR_FUZZ := $(USR_SANITIZE) -O0 -g1 -fsanitize=fuzzer-no-link -w
