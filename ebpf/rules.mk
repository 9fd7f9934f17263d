# SPDX-License-Identifier: GPL-2.0-or-later
#
# Turns NAME.bpf.c, from here or from the tests, into build/ebpf/NAME.skel.h.
# For usr/Makefile and selftests/Makefile.

BPF_CC ?= clang
BPFTOOL ?= $(firstword $(wildcard /usr/sbin/bpftool) bpftool)
# The target "bpf" has no asm/ headers of its own.
BPF_CFLAGS := -target bpf -mcpu=v3 -O2 -g -Wall -Werror -I$(TOP)/include \
	-I$(TOP)/ebpf -idirafter /usr/include/$(shell $(CC) -print-multiarch) \
	-fdebug-prefix-map=$(TOP)=. -fdebug-compilation-dir=.

vpath %.bpf.c $(TOP)/ebpf $(TOP)/selftests/ebpf

# Linking leaves out the debugging sections, and keeps the types.
$(BUILD)/ebpf/%.skel.h: %.bpf.c $(wildcard $(TOP)/ebpf/*.h $(TOP)/ebpf/*.mk \
			$(TOP)/selftests/ebpf/*.h) \
			$(TOP)/include/net/mpls_te_xdp.h
	$(call say,BPF)
	$(Q)mkdir -p $(@D)
	$(Q)$(BPF_CC) $(BPF_CFLAGS) -c -o $(@D)/$*.bpf.o $<
	$(Q)$(BPFTOOL) gen object $(@D)/$*.o $(@D)/$*.bpf.o
	$(Q)$(BPFTOOL) gen skeleton $(@D)/$*.o name $* >$@
