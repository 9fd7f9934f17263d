# SPDX-License-Identifier: GPL-2.0-or-later

obj-m += kmod/
# Only the test kernels get the simulated switch.
obj-$(TURNOUT_TESTING) += selftests/offload/
