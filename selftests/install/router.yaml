# SPDX-License-Identifier: GPL-2.0-or-later
# For both routers of guest.sh, with @US@ and @THEM@ as 1 and 2. Neighbours are
# patient, for the emulator's sake, and leftovers are swept while the test watches.
router-id: 10.255.0.@US@
ports:
  wire: {capacity: 100M}
isis:
  net: 49.0001.0000.0000.000@US@.00
  sweep-delay: 20s
  interfaces:
    wire: {network: point-to-point, hello-multiplier: 100}
    lo: {passive: true}
ldp:
  explicit-null: true
  hold-time: 300s
  targeted-hold-time: 300s
  reconnect-time: 300s
  recovery-time: 20s
  interfaces: {wire: {}}
  pseudowires:
    pw0: {peer: 10.255.0.@THEM@, id: 100}
rsvp: {restart-time: 300s}
tunnels:
  across: {to: 10.255.0.@THEM@, bandwidth: 30M, prefixes: [192.0.2.@THEM@/32]}
