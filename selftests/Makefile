# SPDX-License-Identifier: GPL-2.0-or-later
#
# Builds the tests that are written in C, into build/selftests/SUITE/. Each
# SUITE/*_test.c is a program; the other C files of its folder are shared.
#
#   make unit     with ASan and UBSan, like the libraries that they link
#   make kernel   without: the sanitisers crawl in an emulator
#   make bench    likewise; each C file is a program, which may use kernel/
#   make headers  only the headers, which the linters need

TOP := $(abspath ..)
include $(TOP)/usr/flags.mk

OUT := $(BUILD)/selftests
HARNESS := $(OUT)/include/kselftest_harness.h
TEST_CPPFLAGS := $(USR_CPPFLAGS) -I$(TOP)/selftests -isystem $(OUT)/include
TEST_LDLIBS = $(USR_LDLIBS) -lpcap -lm -pthread
DAEMONS := $(patsubst $(TOP)/usr/%/main.c,%,$(wildcard $(TOP)/usr/*/main.c))

ifneq ($(V),1)
Q := @
say = @printf '  %-7s %s\n' $(1) $(patsubst $(TOP)/%,%,$@)
endif

programs = $(patsubst %.c,$(OUT)/%,$(wildcard $(1)))
shared = $(patsubst %.c,$(OUT)/%.o,$(filter-out %_test.c,$(wildcard $(1)/*.c)))

UNIT := $(call programs,unit/*_test.c)
KERNEL := $(call programs,kernel/*_test.c)
BENCH := $(call programs,bench/*.c)

.PHONY: all unit kernel bench headers flags usr-all usr-san usr-headers
.DELETE_ON_ERROR:
all: unit kernel bench
unit: $(UNIT)
kernel: $(KERNEL)
bench: $(BENCH)
headers: $(HARNESS) usr-headers

flags:
	$(info $(TEST_CPPFLAGS) $(filter -std=%,$(USR_CFLAGS)))
	@:

usr-all usr-san: usr-headers
usr-all usr-san usr-headers:
	@$(MAKE) --no-print-directory -sC $(TOP)/usr $(@:usr-%=%)
$(BUILD)/lib/%.a: usr-all ;
$(BUILD)/san/lib/%.a: usr-san ;

# The kernel's harness, with three changes: a case ends through exit(), so that
# LeakSanitizer sees it; it has time to finish on an emulated debug kernel; and
# fixtures are static, as our warnings demand.
$(HARNESS): Makefile
	$(call say,GEN)
	$(Q)mkdir -p $(@D)
	$(Q)from=$$($(TOP)/scripts/kernel source)/tools/testing/selftests && \
		cp $$from/kselftest.h $(@D) && \
		sed -e 's/\<_exit(/exit(/' \
		    -e 's/\(define TEST_TIMEOUT_DEFAULT\) .*/\1 300/' \
		    -e 's/^\tvoid fixture_name##_\(setup\|teardown\)(/static &/' \
		    $$from/$(@F) >$@

$(OUT)/%: FLAVOUR = $(USR_HARDEN)
$(OUT)/unit/%: FLAVOUR = $(USR_SANITIZE)

$(OUT)/%.o: %.c $(HARNESS) $(TOP)/usr/flags.mk | usr-headers
	$(call say,CC)
	$(Q)mkdir -p $(@D)
	$(Q)$(CC) $(TEST_CPPFLAGS) $(USR_CFLAGS) $(FLAVOUR) -MD -MP -c -o $@ $<

# Two daemons may use one name, so lsrd_*_test looks in liblsrd.a first.
own_archive = $(filter %/lib$(firstword $(subst _, ,$(@F))).a,$^)

$(UNIT): $(call shared,unit) $(DAEMONS:%=$(BUILD)/san/lib/lib%.a) \
	 $(BUILD)/san/lib/libturnout.a
$(KERNEL) $(BENCH): $(call shared,kernel) $(BUILD)/lib/libturnout.a
$(UNIT) $(KERNEL) $(BENCH): %: %.o
	$(call say,LD)
	$(Q)$(CC) $(FLAVOUR) $(USR_LDFLAGS) -o $@ $(filter %.o,$^) \
		$(own_archive) $(filter %.a,$^) $(TEST_LDLIBS)

-include $(wildcard $(OUT)/*/*.d)
