# SPDX-License-Identifier: GPL-2.0-or-later
#
# Everything is built under build/. "make help" lists the targets.

PREFIX ?= /usr/local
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

.PHONY: all programs modules demo demo-web test test-full lint format install deb clean help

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
	@scripts/lint
	@selftests/run --full $(addprefix --kernel ,$(TEST_KERNELS) debug)

lint: ## Run every linter
	@scripts/lint

format: ## Reformat the C and Python sources
	@scripts/lint --format

install: ## Install under DESTDIR and PREFIX; the module by DKMS if DKMS=1
	@$(MAKE) $(JOBS) programs $(if $(DKMS),,$(addprefix module-,$(RELEASE)))
	@DESTDIR='$(DESTDIR)' PREFIX='$(PREFIX)' UNITDIR='$(UNITDIR)' \
		scripts/install $(if $(DKMS),--dkms,$(RELEASE))

deb: ## Build the Debian packages, into build/deb/
	@scripts/deps build deb
	@scripts/deb

clean: ## Stop this checkout's VMs and remove build/; the cache stays
	@for vm in $$(scripts/vm --list); do scripts/vm --stop $$vm; done || true
	rm -rf build

help: ## Show this list
	@awk -F ':.*## ' '/^[a-z].*## / { sub(/%/, "KERNEL", $$1); \
		printf "%-14s %s\n", $$1, $$2 }' Makefile

FORCE:
