# SPDX-License-Identifier: GPL-2.0-or-later
#
# Everything is built under build/. "make help" lists the targets.

PREFIX ?= /usr/local
MANDIR = $(DESTDIR)$(PREFIX)/share/man/man8
COMPLETIONS = $(DESTDIR)$(PREFIX)/share/bash-completion/completions
TEST_KERNELS := 6.1 6.12
JOBS := $(if $(filter -j%,$(MAKEFLAGS)),,-j$(shell nproc))
MAKEFLAGS += --no-print-directory

# The module is for KDIR, else for the running kernel, else for the test VM.
KDIR ?= $(wildcard /lib/modules/$(shell uname -r)/build)
ifneq ($(KDIR),)
RELEASE := $(shell sed -n 's/.*UTS_RELEASE "\(.*\)"/\1/p' \
		   $(KDIR)/include/generated/utsrelease.h)
ifeq ($(RELEASE),)
$(error $(KDIR) holds no configured kernel or kernel headers)
endif
endif

.PHONY: all programs modules demo demo-web test test-full lint format install clean help

all: ## Build the programs, and the module for KDIR, this kernel or the VM's
	@scripts/deps -n build >/dev/null 2>&1 || \
		echo "Packages may be lacking; 'scripts/deps build' installs them."
	@$(MAKE) $(JOBS) programs modules

programs: ## Build only the programs, into build/bin/
	@$(MAKE) -sC usr

modules: $(addprefix module-,$(or $(RELEASE),$(TEST_KERNELS)))

module-%: FORCE ## Build the module for a test kernel: 6.1, 6.12 or debug
	+@scripts/build-module $* $(if $(filter $*,$(RELEASE)),$(KDIR))

demo: ## Carry traffic across a backbone in a VM, installing what is lacking
	@scripts/deps build vm
	@$(MAKE) $(JOBS) programs
	@scripts/demo

demo-web: ## Leave a backbone running in a VM, with the broker's web console
	@scripts/deps build vm
	@$(MAKE) $(JOBS) programs
	@scripts/demo-web

test: ## Run the tests, those of the module on Linux 6.12
	@scripts/deps build vm test
	@$(MAKE) $(JOBS) module-6.1
	@selftests/run

test-full: ## Lint and test everything, the module on 6.1, 6.12 and a debug kernel
	@scripts/lint --full
	@selftests/run --full $(addprefix --kernel ,$(TEST_KERNELS) debug)

lint: ## Run every linter
	@scripts/lint

format: ## Reformat the C and Python sources
	@scripts/lint --format

install: ## Install under DESTDIR and PREFIX, with the module for KDIR or this kernel
	@$(MAKE) $(JOBS) programs $(addprefix module-,$(RELEASE))
	install -D -t $(DESTDIR)$(PREFIX)/sbin build/bin/*
	install -D -m 644 -t $(DESTDIR)$(PREFIX)/include/linux \
		include/uapi/linux/mpls_te.h
	install -D -m 644 -t $(DESTDIR)$(PREFIX)/share/doc/turnout \
		$(wildcard README.md Documentation/*.md)
	install -D -m 644 -t $(MANDIR) Documentation/man/*.8
	for daemon in isisd ldpd rsvpd gtopd gtop-broker; do \
		ln -sf lsrd.8 $(MANDIR)/$$daemon.8; done
	ln -sf tectl.8 $(MANDIR)/ldpctl.8
	install -D -m 644 scripts/completion.bash $(COMPLETIONS)/tectl
	ln -sf tectl $(COMPLETIONS)/ldpctl
ifneq ($(RELEASE),)
	install -D -m 644 -t $(DESTDIR)/lib/modules/$(RELEASE)/updates \
		build/kmod/$(RELEASE)/mpls_te.ko
	$(if $(DESTDIR),,depmod $(RELEASE))
else
	@echo "The module was not installed: install this kernel's headers or set KDIR."
endif

clean: ## Stop this checkout's VMs and remove build/; the cache stays
	@for vm in $$(scripts/vm --list); do scripts/vm --stop $$vm; done || true
	rm -rf build

help: ## Show this list
	@awk -F ':.*## ' '/^[a-z].*## / { sub(/%/, "KERNEL", $$1); \
		printf "%-14s %s\n", $$1, $$2 }' Makefile

FORCE:
