# SPDX-License-Identifier: GPL-2.0-or-later
---
name: mpls_te
protocol: genetlink
uapi-header: linux/mpls_te.h

doc: |
  The forwarding state of a traffic-engineered MPLS router, one set per
  network namespace.

  A port is a device that labelled packets use. A next hop pushes labels and
  then either leaves by a port or continues at another next hop or a group. A
  group chooses among next hops. A label entry replaces an incoming label and
  continues at a next hop or group, or pops it and delivers what lay beneath.
  Next hops and groups share one space of IDs.

  Every object has four operations. `add` fails with EEXIST if the key is
  taken. `set` creates the object or replaces it whole, atomically, keeping its
  counters; an attribute left out returns to its default. `del` removes it.
  `get` reads one, or dumps all in key order. Where the key of an `add` may be
  left out, the module picks one and replies with the new object; no other
  change has a reply. A request that fails changes nothing and carries extack
  text. Requests sent in one datagram are carried out in order, each by itself.

  An object belongs to the owner that made it. Only that owner may `set` it; a
  `del` that names an owner removes only that owner's object, and a dump that
  names one shows only its objects. Owners keep programs out of each other's
  way and are no access control. That is `admin-perm`, which here means
  CAP_NET_ADMIN in the user namespace that owns the network namespace. The
  `packets` group needs it too.

  A dump that overlapped a change carries NLM_F_DUMP_INTR. It still holds,
  exactly once, every object that existed throughout.

  IP packets enter an LSP by an ordinary route to a device of the link kind
  `mpls_te`. The route's gateway names the next hop or group: for ID n it is
  240.0.0.0 + n with the onlink flag (IPv4 routes), or fe80:: + n (IPv6 routes).

definitions:
  - type: const
    name: label-min
    doc: The lowest label that is not reserved.
    value: 16
  - type: const
    name: label-max
    value: 1048575
  - type: const
    name: id-max
    doc: The highest ID of a next hop or group.
    value: 16777215
  - type: const
    name: max-out
    doc: How many labels one label entry or next hop may push.
    value: 16
  - type: const
    name: max-members
    doc: How many members a group may have.
    value: 64
  - type: const
    name: max-depth
    doc: How many next hops and groups a packet may pass through.
    value: 6
  - type: const
    name: max-ports
    value: 4096
  - type: const
    name: max-neighbours
    doc: How many different pairs of port and gateway next hops may name.
    value: 16384
  - type: const
    name: gateway4
    doc: 240.0.0.0 in host order, the base of IPv4 ingress gateways.
    value: 4026531840
  - type: enum
    name: owner
    render-max: true
    doc: the program that made an object
    entries:
      - name: user
        doc: a person, through tectl
      - name: static
        doc: lsrd, from its configuration file
      - name: ldp
        doc: LDP and CR-LDP
      - name: rsvp
        doc: RSVP-TE
      - name: tunnel
        doc: the head ends of tunnels
      - name: gtop
        doc: G-TOP
      - name: other
        doc: a program that is not part of Turnout
  - type: enum
    name: ttl
    doc: the TTL models of RFC 3443
    entries:
      - name: uniform
        doc: the TTL is copied on a push, and copied back on a pop if lower
      - name: pipe
        doc: a push starts at 255, and a pop leaves the inner TTL alone
  - type: enum
    name: state
    doc: whether a next hop can carry a packet
    entries:
      - name: up
        doc: it can
      - name: resolving
        doc: the gateway's address is being looked up
      - name: unreachable
        doc: the gateway did not answer
      - name: port-down
        doc: the port is down or has no carrier
      - name: no-port
        doc: the port or its device was removed
  - type: enum
    name: group-type
    doc: how a group chooses its member
    entries:
      - name: ecmp
        doc: by a hash of the flow, in proportion to the weights of those that are up
  - type: enum
    name: drop
    render-max: true
    doc: why a packet was dropped
    entries:
      - name: output-only
        doc: it arrived on a port that accepts no labelled packets
      - name: not-for-us
        doc: it was not sent to the port's own address
      - name: truncated
        doc: it ended inside its label stack or IP header
      - name: no-label
        doc: its label has no entry
      - name: reserved-label
        doc: a reserved label is unsupported, or stands where it must not
      - name: stack-too-deep
        doc: more than 32 labels would be popped or pushed at once
      - name: ttl-expired
        doc: its TTL ran out
      - name: bad-payload
        doc: the last label was popped and no valid IP packet lay beneath
      - name: no-nexthop
        doc: the gateway of its route names no next hop or group
      - name: no-port
        doc: its next hop's port or its label's device was removed
      - name: port-down
        doc: its next hop's port is down
      - name: no-neighbour
        doc: its next hop's gateway did not answer in time
      - name: too-big
        doc: it exceeds the port's MTU and may not be fragmented
      - name: queue
        doc: the port's queue or driver refused it
      - name: no-memory
        doc: an allocation failed
  - type: enum
    name: punt
    doc: why a packet is shown to user space
    entries:
      - name: router-alert
        doc: it carries the router alert label; it was also forwarded
      - name: ttl-expired
        doc: its TTL ran out here

attribute-sets:
  - name: port
    attributes:
      - name: ifindex
        doc: The key; an Ethernet device, which may be a VLAN, bond or bridge.
        type: u32
        checks: {min: 1}
      - &owner
        name: owner
        type: u8
        enum: owner
      - name: output-only
        doc: Labelled packets that arrive here are dropped.
        type: flag
      - name: name
        doc: The device's name.
        type: string
        checks: {max-len: 15}
      - name: up
        doc: The device is up and has carrier.
        type: flag
      - name: mtu
        type: u32
      - name: rx-packets
        type: u64
      - name: rx-bytes
        doc: Bytes count labels and payload, not the Ethernet header.
        type: u64
      - name: tx-packets
        type: u64
      - name: tx-bytes
        type: u64
  - name: nexthop
    attributes:
      - &id
        name: id
        doc: The key.
        type: u32
        checks: {min: 1, max: id-max}
      - *owner
      - &out
        name: out
        doc: |
          The labels to push, outermost first, at most max-out. Implicit null
          (3) is refused; leave it out.
        type: u32
        multi-attr: true
        checks: {max: label-max}
      - name: port
        doc: The ifindex of the port to leave by; needs via4 or via6.
        type: u32
        checks: {min: 1}
      - name: via4
        type: u32
        byte-order: big-endian
        display-hint: ipv4
      - name: via6
        type: binary
        display-hint: ipv6
        checks: {exact-len: 16}
      - name: next
        doc: |
          Instead of a port, the next hop or group to continue at. Its labels
          go on top of these.
        type: u32
        checks: {min: 1, max: id-max}
      - name: ttl
        doc: |
          The model for the labels pushed here; uniform by default. Whichever
          label takes the place of a switched one always inherits its TTL.
        type: u8
        enum: ttl
      - name: entropy
        doc: Push an entropy label and its indicator (RFC 6790) beneath `out`.
        type: flag
      - &state
        name: state
        type: u8
        enum: state
      - name: lladdr
        doc: The gateway's Ethernet address, once it is known.
        type: binary
        display-hint: mac
        checks: {exact-len: 6}
      - &users
        name: users
        doc: How many objects point here. It cannot be deleted while any do.
        type: u32
      - &packets
        name: packets
        doc: A GSO packet counts as its segments.
        type: u64
      - &bytes
        name: bytes
        type: u64
  - name: member
    attributes:
      - name: nexthop
        doc: The ID of a next hop or group.
        type: u32
        checks: {min: 1, max: id-max}
      - name: weight
        doc: 1 by default.
        type: u16
        checks: {min: 1}
  - name: group
    attributes:
      - *id
      - *owner
      - name: type
        doc: ecmp by default.
        type: u8
        enum: group-type
      - name: members
        doc: At least one, at most max-members.
        type: nest
        nested-attributes: member
        multi-attr: true
      - *state
      - *users
      - *packets
      - *bytes
  - name: label
    attributes:
      - name: in
        doc: |
          The key. The explicit null labels (0 and 2) need no entry, but may
          have one without `nexthop`, for its counters and models. An `add`
          without it takes a free label from the owner's range.
        type: u32
        checks: {max: label-max}
      - *owner
      - *out
      - name: nexthop
        doc: |
          The next hop or group to continue at; its labels go on top of `out`.
          If neither pushes any, this is a penultimate-hop pop. Without it,
          the label is popped and what lay beneath is handled here.
        type: u32
        checks: {min: 1, max: id-max}
      - name: device
        doc: |
          Without `nexthop`, the ifindex of the device on which the payload
          seems to arrive, such as a VRF; by default the port that it came by.
        type: u32
        checks: {min: 1}
      - name: ttl
        doc: The model for a pop; uniform by default.
        type: u8
        enum: ttl
      - *packets
      - *bytes
  - name: range
    attributes:
      - name: owner
        doc: The key; an owner has one range.
        type: u8
        enum: owner
      - name: first
        doc: |
          Ranges do not overlap, hold no labels of other owners, and keep other
          owners from adding any.
        type: u32
        checks: {min: label-min, max: label-max}
      - name: last
        type: u32
        checks: {min: label-min, max: label-max}
      - name: used
        doc: How many of its labels have an entry.
        type: u32
  - name: drops
    attributes:
      - name: reason
        doc: The key.
        type: u8
        enum: drop
      - name: packets
        type: u64
  - name: summary
    attributes:
      - name: owner
        doc: Count only this owner's ports, next hops and labels.
        type: u8
        enum: owner
      - name: ports
        type: u32
      - name: nexthops
        doc: Next hops and groups.
        type: u32
      - name: labels
        type: u32
      - name: fragmented
        doc: IPv4 packets that were fragmented to fit once labelled.
        type: u64
      - name: icmp-sent
        type: u64
      - name: icmp-limited
        doc: ICMP errors that the rate limit held back.
        type: u64
      - name: punted
        doc: Packets shown to user space.
        type: u64
  - name: packet
    attributes:
      - name: reason
        type: u8
        enum: punt
      - name: port
        doc: The ifindex of the port that it came by.
        type: u32
      - name: data
        doc: The packet from its top label on, cut at 2,048 bytes.
        type: binary

operations:
  list:
    - name: port-add
      doc: Make a device a port.
      attribute-set: port
      flags: [admin-perm]
      do: &port-write
        request:
          attributes: [ifindex, owner, output-only]
    - name: port-set
      doc: Create or replace a port.
      attribute-set: port
      flags: [admin-perm]
      do: *port-write
    - name: port-del
      doc: |
        Remove a port, as the loss of its device does. Its next hops stay, in
        the state no-port, and work again if the same device is added again.
      attribute-set: port
      flags: [admin-perm]
      do:
        request: &port-key
          attributes: [ifindex, owner]
    - name: port-get
      doc: Read ports.
      attribute-set: port
      do:
        request: *port-key
        reply: &port-all
          attributes: [ifindex, owner, output-only, name, up, mtu, rx-packets,
                       rx-bytes, tx-packets, tx-bytes]
      dump:
        request: &by-owner
          attributes: [owner]
        reply: *port-all
    - name: port-ntf
      doc: A port was made or changed, or went up or down.
      notify: port-get
      mcgrp: config
    - name: port-del-ntf
      doc: A port is gone.
      notify: port-get
      mcgrp: config

    - name: nexthop-add
      doc: Create a next hop.
      attribute-set: nexthop
      flags: [admin-perm]
      do:
        request: &nexthop-write
          attributes: [id, owner, out, port, via4, via6, next, ttl, entropy]
        reply: &nexthop-all
          attributes: [id, owner, out, port, via4, via6, next, ttl, entropy,
                       state, lladdr, users, packets, bytes]
    - name: nexthop-set
      doc: |
        Create or replace a next hop. While another next hop or a group points
        at it, the chain beneath it may not grow longer; this rules out loops.
      attribute-set: nexthop
      flags: [admin-perm]
      do:
        request: *nexthop-write
    - name: nexthop-del
      doc: Remove a next hop that nothing points at.
      attribute-set: nexthop
      flags: [admin-perm]
      do:
        request: &id-key
          attributes: [id, owner]
    - name: nexthop-get
      doc: Read next hops.
      attribute-set: nexthop
      do:
        request: *id-key
        reply: *nexthop-all
      dump:
        request: *by-owner
        reply: *nexthop-all
    - name: nexthop-ntf
      doc: A next hop was made or replaced.
      notify: nexthop-get
      mcgrp: config
    - name: nexthop-del-ntf
      doc: A next hop is gone.
      notify: nexthop-get
      mcgrp: config

    - name: group-add
      doc: Create a group.
      attribute-set: group
      flags: [admin-perm]
      do:
        request: &group-write
          attributes: [id, owner, type, members]
        reply: &group-all
          attributes: [id, owner, type, members, state, users, packets, bytes]
    - name: group-set
      doc: Create or replace a group, under the same rule as a next hop.
      attribute-set: group
      flags: [admin-perm]
      do:
        request: *group-write
    - name: group-del
      doc: Remove a group that nothing points at.
      attribute-set: group
      flags: [admin-perm]
      do:
        request: *id-key
    - name: group-get
      doc: Read groups.
      attribute-set: group
      do:
        request: *id-key
        reply: *group-all
      dump:
        request: *by-owner
        reply: *group-all
    - name: group-ntf
      doc: A group was made or replaced.
      notify: group-get
      mcgrp: config
    - name: group-del-ntf
      doc: A group is gone.
      notify: group-get
      mcgrp: config

    - name: label-add
      doc: Create a label entry.
      attribute-set: label
      flags: [admin-perm]
      do:
        request: &label-write
          attributes: [in, owner, out, nexthop, device, ttl]
        reply: &label-all
          attributes: [in, owner, out, nexthop, device, ttl, packets, bytes]
    - name: label-set
      doc: Create or replace a label entry.
      attribute-set: label
      flags: [admin-perm]
      do:
        request: *label-write
    - name: label-del
      doc: Remove a label entry.
      attribute-set: label
      flags: [admin-perm]
      do:
        request: &label-key
          attributes: [in, owner]
    - name: label-get
      doc: Read label entries.
      attribute-set: label
      do:
        request: *label-key
        reply: *label-all
      dump:
        request: *by-owner
        reply: *label-all
    - name: label-ntf
      doc: A label entry was made or replaced.
      notify: label-get
      mcgrp: config
    - name: label-del-ntf
      doc: A label entry is gone.
      notify: label-get
      mcgrp: config

    - name: range-add
      doc: Give an owner the range from which its labels are allocated.
      attribute-set: range
      flags: [admin-perm]
      do: &range-write
        request:
          attributes: [owner, first, last]
    - name: range-set
      doc: Create or move a range. Labels left outside it keep working.
      attribute-set: range
      flags: [admin-perm]
      do: *range-write
    - name: range-del
      doc: Remove a range. Its labels stay.
      attribute-set: range
      flags: [admin-perm]
      do:
        request: *by-owner
    - name: range-get
      doc: Read ranges.
      attribute-set: range
      do:
        request: *by-owner
        reply: &range-all
          attributes: [owner, first, last, used]
      dump:
        request: *by-owner
        reply: *range-all
    - name: range-ntf
      doc: A range was made or moved.
      notify: range-get
      mcgrp: config
    - name: range-del-ntf
      doc: A range is gone.
      notify: range-get
      mcgrp: config

    - name: drops-get
      doc: Read the namespace's count of dropped packets, by reason.
      attribute-set: drops
      do:
        request:
          attributes: [reason]
        reply: &drops-all
          attributes: [reason, packets]
      dump:
        reply: *drops-all
    - name: summary-get
      doc: Read the namespace's totals.
      attribute-set: summary
      do:
        request: *by-owner
        reply:
          attributes: [ports, nexthops, labels, fragmented, icmp-sent,
                       icmp-limited, punted]
    - name: packet-ntf
      doc: A packet for the control plane, at most 1,000 a second.
      attribute-set: packet
      event:
        attributes: [reason, port, data]
      mcgrp: packets

mcast-groups:
  list:
    - name: config
    - name: packets
