# SPDX-License-Identifier: GPL-2.0-or-later
#
# After the test bed of the G-TOP paper: a trunk from cemux1 to cemux3 takes the
# direct link, and its protection goes round. No routing protocol runs.
title: The G-TOP test bed
routing: none
lsps: none
broker: cemux2
nodes:
  - {name: cemux1, customers: 1}
  - name: cemux2
    config:
      # 3.33ms, the default, needs KVM or real machines.
      broker: {interval: 100ms, wait-to-restore: 5s}
  - {name: cemux3, customers: 1}
  - {name: cemux4}
links:
  - {a: cemux1, b: cemux3, capacity: 1G}
  - {a: cemux1, b: cemux2, capacity: 1G}
  - {a: cemux2, b: cemux3, capacity: 1G}
  - {a: cemux1, b: cemux4, capacity: 1G, te-metric: 20}
  - {a: cemux4, b: cemux3, capacity: 1G, te-metric: 20}
