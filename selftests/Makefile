# SPDX-License-Identifier: GPL-2.0-or-later
#
# Builds the tests that are written in C, into build/selftests/SUITE/. Each
# SUITE/*_test.c is a program; the other C files of its folder are shared.
# The simulators in sim/ are an archive for unit tests, benchmarks and fuzzers.
#
#   make unit     with ASan and UBSan, like the libraries that they link
#   make kernel   without: the sanitisers crawl in an emulator
#   make bench    likewise; each C file is a program, which may use kernel/
#   make fuzz     each fuzz/*_fuzz.c, by clang, with libFuzzer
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
FUZZ := $(call programs,fuzz/*_fuzz.c)

.PHONY: all unit kernel bench fuzz headers flags usr-all usr-san usr-fuzz usr-headers
.DELETE_ON_ERROR:
all: unit kernel bench
unit: $(UNIT)
kernel: $(KERNEL)
bench: $(BENCH)
fuzz: $(FUZZ)
headers: $(HARNESS) usr-headers $(BUILD)/ebpf/trial.skel.h

include $(TOP)/ebpf/rules.mk
$(OUT)/bench/xdp.o: $(BUILD)/ebpf/trial.skel.h

flags:
	$(info $(TEST_CPPFLAGS) $(filter -std=%,$(USR_CFLAGS)))
	@:

usr-all usr-san usr-fuzz: usr-headers
usr-all usr-san usr-fuzz usr-headers:
	@$(MAKE) --no-print-directory -sC $(TOP)/usr $(@:usr-%=%)
$(BUILD)/lib/%.a: usr-all ;
$(BUILD)/san/lib/%.a: usr-san ;
$(BUILD)/fuzz/lib/%.a: usr-fuzz ;

# The kernel's harness, with three changes: a case ends through exit(), so that
# LeakSanitizer sees it; it has time to finish on an emulated debug kernel; and
# fixtures are static, as our warnings demand.
$(HARNESS): Makefile
	$(call say,GEN)
	$(Q)mkdir -p $(@D)
	$(Q)from=$$($(TOP)/scripts/kernel source)/tools/testing/selftests && \
		cp $$from/kselftest.h $(@D) && \
		sed -e 's/\<_exit(/exit(/' \
		    -e 's/\(define TEST_TIMEOUT_DEFAULT\) .*/\1 900/' \
		    -e 's/^\tvoid fixture_name##_\(setup\|teardown\)(/static &/' \
		    $$from/$(@F) >$@

$(OUT)/%: FLAVOUR = $(USR_HARDEN)
$(OUT)/unit/%: FLAVOUR = $(USR_SANITIZE)
$(OUT)/fuzz/%: FLAVOUR = $(USR_FUZZ)
$(OUT)/fuzz/%: private CC = $(FUZZ_CC)
$(FUZZ): TEST_LDLIBS += -fsanitize=fuzzer

define compile
	$(call say,CC)
	$(Q)mkdir -p $(@D)
	$(Q)$(CC) $(TEST_CPPFLAGS) $(USR_CFLAGS) $(FLAVOUR) -MD -MP -MT $@ -c -o $@ $<
endef

$(OUT)/%.o: %.c $(HARNESS) $(TOP)/usr/flags.mk | usr-headers
	$(compile)

define simulators
$(OUT)/$(1)/sim/%.o: sim/%.c $(TOP)/usr/flags.mk | usr-headers
	$$(compile)
$(OUT)/$(1)/libsim.a: $(patsubst %.c,$(OUT)/$(1)/%.o,$(wildcard sim/*.c))
	$(Q)rm -f $$@ && $(AR) rcs $$@ $$^
endef
$(foreach suite,unit bench fuzz,$(eval $(call simulators,$(suite))))

# Two daemons may use one name, so lsrd_*_test looks in liblsrd.a first.
own_archive = $(filter %/lib$(firstword $(subst _, ,$(@F))).a,$^)

# $(call archives,SUITE,OUTPUT)
archives = $(OUT)/$(1)/libsim.a $(DAEMONS:%=$(2)/lib/lib%.a) $(2)/lib/libturnout.a

$(UNIT): $(call shared,unit) $(call archives,unit,$(BUILD)/san)
$(KERNEL): $(call shared,kernel) $(BUILD)/lib/libturnout.a
$(BENCH): $(call shared,kernel) $(call archives,bench,$(BUILD))
$(FUZZ): $(call archives,fuzz,$(BUILD)/fuzz)
$(UNIT) $(KERNEL) $(BENCH) $(FUZZ): %: %.o
	$(call say,LD)
	$(Q)$(CC) $(FLAVOUR) $(USR_LDFLAGS) -o $@ $(filter %.o,$^) \
		$(filter %/libsim.a,$^) $(own_archive) $(filter %.a,$^) \
		$(TEST_LDLIBS)

-include $(wildcard $(OUT)/*/*.d $(OUT)/*/sim/*.d)
