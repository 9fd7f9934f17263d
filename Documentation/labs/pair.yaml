# SPDX-License-Identifier: GPL-2.0-or-later
#
# The smallest lab: an LSP each way between two routers.
title: Two routers

nodes:
  - name: west
  - name: east

links:
  - {a: west, b: east, capacity: 100M}
