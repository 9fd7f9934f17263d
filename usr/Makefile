# SPDX-License-Identifier: GPL-2.0-or-later
#
# Every folder here but lib/ is a program. All of it except main.c also forms
# an archive, so that unit tests can link a daemon's logic.
#
#   make          build/bin/PROGRAM, build/lib/libPROGRAM.a and libturnout.a
#   make san      the same with ASan and UBSan, under build/san/
#   make fuzz     the same by clang, instrumented for libFuzzer, under build/fuzz/
#   make headers  only the generated headers, which the linters need

TOP := $(abspath ..)
include flags.mk

PYTHON ?= /usr/bin/python3
PROGRAMS := $(patsubst %/main.c,%,$(wildcard */main.c))
# tectl decodes captures with the codecs of the daemons.
tectl_USES := $(filter-out tectl,$(PROGRAMS))
SPEC := $(TOP)/Documentation/netlink/specs/mpls_te.yaml
GENERATOR := $(TOP)/scripts/gen-te-spec
GENERATED := $(BUILD)/include/te_spec

ifneq ($(V),1)
Q := @
say = @printf '  %-7s %s\n' $(1) $(patsubst $(TOP)/%,%,$@)
endif

.PHONY: all san fuzz headers
.DELETE_ON_ERROR:
all:
headers: $(GENERATED).h $(BUILD)/ebpf/transit.skel.h

include $(TOP)/ebpf/rules.mk

$(GENERATED).h $(GENERATED).c &: $(GENERATOR) $(SPEC)
	$(call say,GEN)
	$(Q)mkdir -p $(@D) && $(PYTHON) $(GENERATOR) $(SPEC) $(GENERATED)

define compile
	$(call say,CC)
	$(Q)mkdir -p $(@D)
	$(Q)$(CC) $(USR_CPPFLAGS) $(CPPFLAGS) $(USR_CFLAGS) $(1) $(CFLAGS) \
		-MMD -MP -MT $@ -c -o $@ $<
endef

# $(call objects,OUTPUT,FOLDER)
objects = $(patsubst %.c,$(1)/obj/%.o,$(filter-out %/main.c,$(wildcard $(2)/*.c)))

# $(call program,GOAL,OUTPUT,FLAGS VARIABLE,NAME)
define program
$(1): $(2)/bin/$(4)
$(2)/lib/lib$(4).a: $(call objects,$(2),$(4)) $(4)/
$(2)/bin/$(4): $(2)/obj/$(4)/main.o $(2)/lib/lib$(4).a \
	       $($(4)_USES:%=$(2)/lib/lib%.a) $(2)/lib/libturnout.a
	$$(call say,LD)
	$(Q)mkdir -p $$(@D)
	$(Q)$$(CC) $$($(3)) $$(USR_LDFLAGS) $$(LDFLAGS) -o $$@ $$^ $$(USR_LDLIBS)
endef

# $(call flavour,GOAL,OUTPUT,FLAGS VARIABLE)
# An archive depends on its folder, so that it loses the object of a deleted file.
define flavour
$(1): $(2)/lib/libturnout.a
$(2)/lib/libturnout.a: $(call objects,$(2),lib) $(2)/obj/te_spec.o lib/
$(2)/lib/%.a:
	$$(call say,AR)
	$(Q)mkdir -p $$(@D) && rm -f $$@ && $$(AR) rcs $$@ $$(filter %.o,$$^)
$(2)/obj/%.o: %.c flags.mk | $(GENERATED).h
	$$(call compile,$$($(3)))
$(2)/obj/gtop-broker/assets.o: $(wildcard gtop-broker/console/*)
$(2)/obj/lib/xdp.o: $(BUILD)/ebpf/transit.skel.h
$(2)/obj/te_spec.o: $(GENERATED).c flags.mk
	$$(call compile,$$($(3)))
$(foreach name,$(PROGRAMS),$(eval $(call program,$(1),$(2),$(3),$(name))))
-include $(wildcard $(2)/obj/*.d $(2)/obj/*/*.d)
endef

$(eval $(call flavour,all,$(BUILD),USR_HARDEN))
$(eval $(call flavour,san,$(BUILD)/san,USR_SANITIZE))

$(BUILD)/fuzz/%: CC = $(FUZZ_CC)
$(eval $(call flavour,fuzz,$(BUILD)/fuzz,USR_FUZZ))
